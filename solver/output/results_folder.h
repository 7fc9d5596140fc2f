// The names in a results folder.
#pragma once

#include <array>
#include <string>

#include "absl/strings/str_format.h"

namespace pfem::output {

inline constexpr const char* kMonitorsFile = "monitors.csv";
inline constexpr const char* kSummaryFile = "summary.json";
inline constexpr const char* kCollectionFile = "fields.pvd";
inline constexpr const char* kReportFile = "report.html";
inline constexpr const char* kCaseFile = "case.yaml";
inline constexpr std::array kTopFiles = {kMonitorsFile, kSummaryFile, kCollectionFile, kReportFile,
                                         kCaseFile};
inline constexpr const char* kFieldsFolder = "fields";
inline constexpr const char* kAttachedFolder = "attached";

inline std::string snapshot_file(int index) {
  return absl::StrFormat("%s/%05d.vtu", kFieldsFolder, index);
}

}  // namespace pfem::output
