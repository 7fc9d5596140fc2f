#include "server/rpc/case_checker.h"

#include "absl/cleanup/cleanup.h"
#include "server/store/digest.h"

#include "solver/output/monitors.h"

namespace pfem::rpc {
namespace {

constexpr std::size_t kMostRememberedBytes = 8 << 20;
constexpr std::size_t kMostFiles = 32;
constexpr std::size_t kLargestRememberedFile = 32 << 10;

CaseChecker::Verdict verdict_on(const cases::LoadedCase& loaded) {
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

cases::ParsedCase CaseChecker::parse(const v1::CaseSource& source) {
  if (source.has_message() || source.ByteSizeLong() > kLargestRememberedFile)
    return cases::parse_case(source);
  const std::string key = store::digest(source.file_name()) + source.text();
  std::unique_lock lock(mutex_);
  const auto known = files_.find(key);
  const std::shared_ptr<const cases::ParsedCase> file = known == files_.end() ? nullptr : known->second;
  lock.unlock();
  if (file != nullptr) return *file;

  cases::ParsedCase parsed = cases::parse_case(source);
  // It may be empty for the source's other faults, or huge through aliases.
  if (parsed.text.empty() || parsed.message.SpaceUsedLong() > kLargestRememberedFile) return parsed;
  lock.lock();
  if (files_.size() >= kMostFiles) files_.clear();
  files_[key] = std::make_shared<const cases::ParsedCase>(parsed);
  return parsed;
}

std::shared_ptr<const CaseChecker::Verdict> CaseChecker::recall(const v1::CaseSource& source) {
  const std::string key = store::digest(source);
  const std::lock_guard lock(mutex_);
  const auto known = recent_.find(key);
  return known == recent_.end() ? nullptr : known->second;
}

std::shared_ptr<const CaseChecker::Verdict> CaseChecker::check(const v1::CaseSource& source) {
  if (auto known = recall(source)) return known;
  turns_.acquire();
  const absl::Cleanup give_turn = [&] { turns_.release(); };
  auto verdict =
      std::make_shared<const Verdict>(verdict_on(cases::load_case(parse(source), source, memory_limit_)));

  const std::string key = store::digest(source);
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
