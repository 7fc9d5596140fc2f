#include "solver/base/parallel.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

namespace pfem {

void with_threads(int threads, const std::function<void()>& work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads).execute(work);
}

int thread_count() {
  return tbb::this_task_arena::max_concurrency();
}

void detail::run_tasks(Index count, void (*run)(const void*, Index), const void* task) {
  const auto body = [&](Index index) { run(task, index); };
  if (count <= 1 || thread_count() == 1) {
    for (Index index = 0; index < count; ++index) body(index);
  } else {
    tbb::parallel_for(0, count, body);
  }
}

}  // namespace pfem
