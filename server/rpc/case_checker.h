#pragma once

#include <memory>
#include <mutex>
#include <semaphore>
#include <unordered_map>

#include "pfem/v1/job_service.pb.h"
#include "solver/case/load_case.h"

namespace pfem::rpc {

v1::CheckCaseResponse verdict_on(const cases::LoadedCase& loaded);

// Checks cases, a few at a time, since a large one takes much memory to read. It remembers recent verdicts,
// since clients check a case before they submit it and pipelines submit the same ones again and again; and
// recent files as it read them, since a sweep changes only the overrides. Thread-safe.
class CaseChecker {
 public:
  static constexpr int kMostAtOnce = 4;

  using Verdict = v1::CheckCaseResponse;

  explicit CaseChecker(cases::Premises premises) : premises_(std::move(premises)) {}

  std::shared_ptr<const Verdict> check(const v1::CaseSource& source);
  // Null unless it is remembered. Quick.
  std::shared_ptr<const Verdict> recall(const v1::CaseSource& source);
  // Of a case that was accepted, perhaps under a higher memory limit.
  v1::JobCase describe(const v1::CaseSource& source);

 private:
  std::shared_ptr<const Verdict> find(const std::string& digest);
  cases::ParsedCase parse(const v1::CaseSource& source);
  cases::LoadedCase load(const v1::CaseSource& source, const cases::Premises& premises);

  const cases::Premises premises_;
  std::counting_semaphore<> turns_{kMostAtOnce};
  std::mutex reading_files_;  // Meshes are large, so they take turns alone.
  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<const Verdict>> recent_;  // by digest
  std::size_t recent_bytes_ = 0;
  std::unordered_map<std::string, std::shared_ptr<const cases::ParsedCase>> files_;  // by name and text
};

}  // namespace pfem::rpc
