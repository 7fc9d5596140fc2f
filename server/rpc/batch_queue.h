#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace pfem::rpc {

// Threads that take what has been pushed, up to `most` items at a time. Destroying it finishes them all.
template <class Item>
class BatchQueue {
 public:
  BatchQueue(int threads, std::size_t most, std::function<void(std::vector<Item>&)> handle)
      : most_(most), handle_(std::move(handle)) {
    for (int i = 0; i < threads; ++i)
      threads_.emplace_back([this](const std::stop_token& stop) { work(stop); });
  }

  void push(Item item) {
    {
      const std::lock_guard lock(mutex_);
      items_.push_back(std::move(item));
    }
    pushed_.notify_one();
  }

 private:
  void work(const std::stop_token& stop) {
    for (std::vector<Item> batch;; batch.clear()) {
      {
        std::unique_lock lock(mutex_);
        if (!pushed_.wait(lock, stop, [&] { return !items_.empty(); })) return;
        for (; !items_.empty() && batch.size() < most_; items_.pop_front())
          batch.push_back(std::move(items_.front()));
      }
      handle_(batch);
    }
  }

  const std::size_t most_;
  const std::function<void(std::vector<Item>&)> handle_;
  std::mutex mutex_;
  std::condition_variable_any pushed_;
  std::deque<Item> items_;
  std::vector<std::jthread> threads_;
};

}  // namespace pfem::rpc
