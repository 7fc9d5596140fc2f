// Parallel loops whose results do not depend on the number of threads: a range is cut into chunks by its
// length alone, and partial results are combined in chunk order.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <vector>

#include "solver/base/vec.h"

// Compiles a function, and all that it calls, for AVX2 with FMA as well; the loader picks one.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define PFEM_MULTIVERSION __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define PFEM_MULTIVERSION
#endif

namespace pfem {

// [0, size) cut into a power of two of equal chunks, so that they share out evenly over threads.
class Chunks {
 public:
  static constexpr Index kMost = 256;
  // Items per chunk for loops that spend a few nanoseconds on each, and for those that spend far more.
  static constexpr Index kCheap = 1024;
  static constexpr Index kCostly = 64;

  explicit Chunks(Index size, Index least_per_chunk = kCheap)
      : size_(size),
        count_(static_cast<Index>(
            std::bit_floor(static_cast<unsigned>(std::clamp(size / least_per_chunk, 1, kMost))))) {}

  Index count() const { return count_; }
  Index begin(Index chunk) const { return static_cast<Index>(std::int64_t{size_} * chunk / count_); }
  Index end(Index chunk) const { return begin(chunk + 1); }

 private:
  Index size_;
  Index count_;
};

// Runs the work with this many threads for its loops, the caller's included. Outside it, loops use all cores.
void with_threads(int threads, const std::function<void()>& work);
int thread_count();

namespace detail {

template <class Task>
PFEM_MULTIVERSION void run_task(const void* task, Index index) {
  (*static_cast<const Task*>(task))(index);
}

void run_tasks(Index count, void (*run)(const void*, Index), const void* task);

}  // namespace detail

// Calls task(0) ... task(count - 1). Idle threads steal tasks, so uneven work and a busy machine cost little.
template <class Task>
void for_tasks(Index count, const Task& task) {
  detail::run_tasks(
      count, [](const void* erased, Index index) { detail::run_task<Task>(erased, index); }, &task);
}

template <class Body>
void for_each(const Chunks& chunks, const Body& body) {
  for_tasks(chunks.count(), [&](Index chunk) {
    for (Index i = chunks.begin(chunk), end = chunks.end(chunk); i < end; ++i) body(i);
  });
}

template <class Body>
void for_each(Index size, const Body& body) {
  for_each(Chunks(size), body);
}

template <class Item, class Body>
void for_each_of(const std::vector<Item>& items, const Body& body) {
  for_each(Chunks(count_of(items), Chunks::kCostly), [&](Index i) { body(items[i]); });
}

// Folds body(i, partial) over the range, each chunk starting from T{}; then joins the partial results.
template <class T, class Body, class Join>
T reduce(const Chunks& chunks, const Body& body, const Join& join) {
  std::array<T, Chunks::kMost> partials;
  for_tasks(chunks.count(), [&](Index chunk) {
    T partial{};
    for (Index i = chunks.begin(chunk), end = chunks.end(chunk); i < end; ++i) body(i, partial);
    partials[chunk] = partial;
  });
  T total = partials[0];
  for (Index chunk = 1; chunk < chunks.count(); ++chunk) total = join(total, partials[chunk]);
  return total;
}

template <class Term>
auto sum_over(Index size, const Term& term) {
  using T = decltype(term(0));
  return reduce<T>(
      Chunks(size), [&](Index i, T& sum) { sum += term(i); }, std::plus<>());
}

// The greatest term, or zero if that is greater.
template <class Term>
double max_over(Index size, const Term& term) {
  return reduce<double>(
      Chunks(size), [&](Index i, double& most) { most = std::max(most, term(i)); },
      [](double a, double b) { return std::max(a, b); });
}

// All that produce(i, out) appends to out, in the order of i.
template <class T, class Produce>
std::vector<T> collect(const Chunks& chunks, const Produce& produce) {
  std::vector<std::vector<T>> parts(chunks.count());
  for_tasks(chunks.count(), [&](Index chunk) {
    std::vector<T> part;
    for (Index i = chunks.begin(chunk), end = chunks.end(chunk); i < end; ++i) produce(i, part);
    parts[chunk] = std::move(part);
  });
  std::vector<T> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

// The indices in [0, size) that pass the test, ascending.
template <class Test>
std::vector<Index> select(Index size, const Test& test) {
  return collect<Index>(Chunks(size), [&](Index i, std::vector<Index>& out) {
    if (test(i)) out.push_back(i);
  });
}

}  // namespace pfem
