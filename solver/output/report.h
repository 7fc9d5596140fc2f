#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "solver/output/expectations.h"

namespace pfem::output {

// All text is plain.
struct ReportContent {
  struct Table {
    std::string title;
    std::vector<std::vector<std::string>> rows;  // The first is the header.
  };

  bool passed = false;
  std::string headline;  // how the run ended
  std::string detail;
  std::vector<Verdict> verdicts;  // by expectation
  std::vector<Table> tables;
};

// One self-contained page, with pictures of the snapshots in the results folder.
std::string report_html(const problem::Problem& problem, const std::filesystem::path& folder,
                        const History& history, const ReportContent& content);

}  // namespace pfem::output
