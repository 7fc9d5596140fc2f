#include "server/rpc/case_checker.h"

#include "absl/cleanup/cleanup.h"
#include "server/store/digest.h"
#include "solver/output/expectations.h"
#include "solver/output/monitors.h"

namespace pfem::rpc {
namespace {

constexpr std::size_t kMostRememberedBytes = 8 << 20;
constexpr std::size_t kMostFiles = 32;
constexpr std::size_t kLargestRememberedFile = 32 << 10;

v1::CaseOutline outline_of(const problem::Problem& problem) {
  v1::CaseOutline outline;
  for (const problem::Material& material : problem.materials) {
    v1::CaseOutline::Material& entry = *outline.add_materials();
    entry.set_name(material.name);
    entry.set_density(material.density);
    entry.set_solid(!material.is_fluid());
  }
  outline.set_method(problem.has_moving_mesh() ? v1::Case::MOVING_MESH : v1::Case::FIXED_MESH);
  for (const problem::Body& body : problem.bodies) outline.add_bodies(body.name);
  for (const problem::GrainKind& kind : problem.grains) outline.add_grains(kind.name);
  for (const problem::Scalar& scalar : problem.scalars) outline.add_scalars(scalar.name);
  for (int axis = 0; axis < 3; ++axis) outline.add_up(axis == problem.vertical_axis ? problem.up : 0);
  outline.set_end_time(problem.schedule.end);
  for (output::Column& column : output::columns(problem)) {
    v1::CaseOutline::Column& entry = *outline.add_columns();
    entry.set_name(std::move(column.name));
    entry.set_unit(std::move(column.unit));
  }
  for (int index = 0; index < count_of(problem.expectations); ++index) {
    for (const output::Target& target :
         output::targets_of(problem.expectations[index], problem.schedule.end)) {
      v1::CaseOutline::Target& entry = *outline.add_targets();
      entry.set_expectation(index);
      entry.set_column(problem.expectations[index].column);
      entry.set_from(target.from);
      entry.set_to(target.to);
      entry.set_low(target.low);
      entry.set_high(target.high);
    }
  }
  return outline;
}

}  // namespace

v1::CheckCaseResponse verdict_on(const cases::LoadedCase& loaded) {
  v1::CheckCaseResponse response;
  response.mutable_diagnostics()->Add(loaded.diagnostics.begin(), loaded.diagnostics.end());
  response.mutable_missing_files()->Add(loaded.missing_files.begin(), loaded.missing_files.end());
  if (!loaded.problem) return response;
  response.set_valid(true);
  *response.mutable_size() = loaded.size;
  response.set_display_name(loaded.problem->name);
  *response.mutable_outline() = outline_of(*loaded.problem);
  for (const auto& column : response.outline().columns()) response.add_monitor_columns(column.name());
  return response;
}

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

cases::LoadedCase CaseChecker::load(const v1::CaseSource& source, const cases::Premises& premises) {
  const auto alone =
      source.attachments().empty() ? std::unique_lock<std::mutex>() : std::unique_lock(reading_files_);
  turns_.acquire();
  const absl::Cleanup give_turn = [&] { turns_.release(); };
  return cases::load_case(parse(source), source, premises);
}

v1::JobCase CaseChecker::describe(const v1::CaseSource& source) {
  const cases::LoadedCase loaded = load(source, {.attachments = premises_.attachments});
  v1::JobCase described;
  *described.mutable_source() = source;
  if (!loaded.problem) return described;
  described.set_text(loaded.text());
  *described.mutable_outline() = outline_of(*loaded.problem);
  return described;
}

std::shared_ptr<const CaseChecker::Verdict> CaseChecker::find(const std::string& digest) {
  const std::lock_guard lock(mutex_);
  const auto known = recent_.find(digest);
  return known == recent_.end() ? nullptr : known->second;
}

std::shared_ptr<const CaseChecker::Verdict> CaseChecker::recall(const v1::CaseSource& source) {
  return find(store::digest(source));
}

std::shared_ptr<const CaseChecker::Verdict> CaseChecker::check(const v1::CaseSource& source) {
  const std::string key = store::digest(source);
  if (auto known = find(key)) return known;
  auto verdict = std::make_shared<const Verdict>(verdict_on(load(source, premises_)));

  const std::lock_guard lock(mutex_);
  if (recent_bytes_ > kMostRememberedBytes) {
    recent_.clear();
    recent_bytes_ = 0;
  }
  recent_bytes_ += verdict->SpaceUsedLong();
  recent_[key] = verdict;
  return verdict;
}

}  // namespace pfem::rpc
