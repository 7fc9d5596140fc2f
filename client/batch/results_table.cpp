#include "client/batch/results_table.h"

#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "common/api.h"
#include "solver/base/number_text.h"

namespace pfem::batch {
namespace {

constexpr std::size_t kBriefMonitors = 6;

std::string label_of(const v1::Job& job, const std::string& key) {
  const auto found = job.labels().find(key);
  return found == job.labels().end() ? "" : found->second;
}

std::set<std::string> varying_labels(const std::vector<v1::Job>& jobs) {
  std::set<std::string> keys;
  for (const v1::Job& job : jobs) {
    for (const v1::Job* holder : {&job, &jobs.front()}) {
      for (const auto& [key, value] : holder->labels()) {
        if (label_of(job, key) != label_of(jobs.front(), key)) keys.insert(key);
      }
    }
  }
  return keys;
}

// A job that stopped early has no value that could be compared with the others'.
std::map<std::string, double> findings_of(const v1::Job& job) {
  std::map<std::string, double> findings;
  for (const v1::Verdict& verdict : job.outcome().expectations()) {
    if (verdict.has_actual()) findings[verdict.quantity()] = verdict.actual();
  }
  if (job.state() != v1::Job::SUCCEEDED) return findings;
  for (int i = 0; i < std::min(job.monitor_columns_size(), job.monitor_values_size()); ++i) {
    findings[job.monitor_columns(i)] = job.monitor_values(i);
  }
  return findings;
}

std::vector<std::string> choose_findings(const std::vector<v1::Job>& jobs, Detail detail) {
  std::vector<std::string> names;
  std::set<std::string> seen;
  const auto add = [&](const std::string& name) {
    if (seen.insert(name).second) names.push_back(name);
  };
  for (const v1::Job& job : jobs) {
    for (const v1::Verdict& verdict : job.outcome().expectations()) add(verdict.quantity());
  }
  if (detail == Detail::kBrief && !names.empty()) return names;
  for (const v1::Job& job : jobs) std::ranges::for_each(job.monitor_columns(), add);
  if (detail == Detail::kBrief && names.size() > kBriefMonitors) names.resize(kBriefMonitors);
  return names;
}

}  // namespace

std::string result_text(const v1::Job& job) {
  if (job.state() == v1::Job::SUCCEEDED) return job.outcome().passed() ? "passed" : "missed";
  return absl::AsciiStrToLower(v1::Job::State_Name(job.state()));
}

Table results_table(const std::vector<v1::Job>& jobs, const std::vector<std::string>& columns,
                    Detail detail) {
  const std::set<std::string> labels = varying_labels(jobs);
  const std::vector<std::string> names = columns.empty() ? choose_findings(jobs, detail) : columns;
  Table table = {{"job"}};
  table[0].insert(table[0].end(), labels.begin(), labels.end());
  table[0].insert(table[0].end(), {"result", "steps", "seconds"});
  table[0].insert(table[0].end(), names.begin(), names.end());

  for (const v1::Job& job : jobs) {
    std::vector<std::string>& row = table.emplace_back(1, std::to_string(common::id_of(job)));
    for (const std::string& key : labels) row.push_back(label_of(job, key));
    row.insert(row.end(), {result_text(job),
                           std::to_string(job.has_outcome() ? job.outcome().steps() : job.progress().step()),
                           absl::StrFormat("%.2f", job.run_seconds())});
    const std::map<std::string, double> findings = findings_of(job);
    for (const std::string& name : names) {
      const auto found = findings.find(name);
      row.emplace_back();
      if (found == findings.end()) continue;
      row.back() =
          detail == Detail::kFull ? exact_text(found->second) : absl::StrFormat("%.5g", found->second);
    }
  }
  return table;
}

absl::Status check_columns(const std::vector<std::string>& columns, const std::vector<std::string>& known) {
  for (const std::string& column : columns) {
    if (std::ranges::count(known, column) > 0) continue;
    return absl::InvalidArgumentError(
        "there is no monitor column " + column + "; the case has " +
        (known.empty() ? "none" : absl::StrJoin(std::set(known.begin(), known.end()), ", ")));
  }
  return absl::OkStatus();
}

}  // namespace pfem::batch
