#include "server/rpc/case_checker.h"

#include "absl/cleanup/cleanup.h"
#include "server/store/digest.h"
#include "solver/case/load_case.h"
#include "solver/output/monitors.h"

namespace pfem::rpc {
namespace {

constexpr std::size_t kMostRememberedBytes = 8 << 20;

CaseChecker::Verdict judge(const v1::CaseSource& source, std::int64_t memory_limit) {
  const cases::LoadedCase loaded = cases::load_case(source, memory_limit);
  v1::CheckCaseResponse response;
  response.mutable_diagnostics()->Add(loaded.diagnostics.begin(), loaded.diagnostics.end());
  if (!loaded.problem) return {response};
  response.set_valid(true);
  *response.mutable_size() = loaded.size;
  response.set_display_name(loaded.problem->name);
  for (const std::string& name : output::column_names(*loaded.problem)) response.add_monitor_columns(name);
  return {response, loaded.problem->schedule.end};
}

}  // namespace

std::shared_ptr<const CaseChecker::Verdict> CaseChecker::check(const v1::CaseSource& source) {
  const std::string key = store::digest(source);
  {
    const std::lock_guard lock(mutex_);
    if (const auto known = recent_.find(key); known != recent_.end()) return known->second;
  }
  turns_.acquire();
  const absl::Cleanup give_turn = [&] { turns_.release(); };
  auto verdict = std::make_shared<const Verdict>(judge(source, memory_limit_));

  const std::lock_guard lock(mutex_);
  if (recent_bytes_ > kMostRememberedBytes) {
    recent_.clear();
    recent_bytes_ = 0;
  }
  recent_bytes_ += verdict->response.SpaceUsedLong();
  recent_[key] = verdict;
  return verdict;
}

}  // namespace pfem::rpc
