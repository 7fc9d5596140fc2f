#pragma once

#include <memory>
#include <mutex>
#include <semaphore>
#include <unordered_map>

#include "pfem/v1/job_service.pb.h"

namespace pfem::rpc {

// Checks cases, a few at a time, since a large one takes much memory to read. It remembers recent verdicts:
// clients check a case before they submit it, and pipelines submit the same ones again and again.
// Thread-safe.
class CaseChecker {
 public:
  struct Verdict {
    v1::CheckCaseResponse response;
    double end_time = 0;  // s
  };

  explicit CaseChecker(std::int64_t memory_limit) : memory_limit_(memory_limit) {}

  std::shared_ptr<const Verdict> check(const v1::CaseSource& source);

 private:
  const std::int64_t memory_limit_;
  std::counting_semaphore<> turns_{4};
  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<const Verdict>> recent_;  // by digest
  std::size_t recent_bytes_ = 0;
};

}  // namespace pfem::rpc
