#pragma once

#include <chrono>
#include <string>

#include "pfem/v1/job.pb.h"

namespace pfem::cli {

// One line of at most `width` characters.
std::string progress_line(const v1::Progress& progress, int width);

// Shows progress on standard error: redrawn in place on a terminal, and else as an occasional plain line.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();

  void show(const v1::Progress& progress);
  // Prints a line of its own, in place of any bar. Thread-safe.
  static void interject(const std::string& text);

 private:
  bool on_terminal_;
  bool drawn_ = false;
  int last_tenth_ = -1;
  std::chrono::steady_clock::time_point last_line_;
};

}  // namespace pfem::cli
