#include "client/cli/progress_bar.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <iostream>

#include "absl/strings/str_format.h"
#include "client/cli/terminal.h"

namespace pfem::cli {
namespace {

constexpr int kUsualWidth = 80;
constexpr const char* kEraseLine = "\r\x1b[K";

int terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : kUsualWidth;
}

bool draws_in_place() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

}  // namespace

std::string progress_line(const v1::Progress& progress, int width) {
  // The bar takes what the longest usual text leaves, so that it keeps its length.
  constexpr int kTextWidth = 62;
  constexpr int kLongestBar = 40;
  const double share = std::clamp(progress.time() / progress.end_time(), 0.0, 1.0);
  const int cells = std::min(width - kTextWidth - 3, kLongestBar);
  std::string line;
  if (cells > 0) {
    const int filled = static_cast<int>(share * cells);
    line = "[" + std::string(filled, '#') + std::string(cells - filled, '.') + "] ";
  }
  absl::StrAppendFormat(&line, "%3.0f%%  t %.4g/%g s  step %d  Courant %.1f", std::floor(100 * share),
                        progress.time(), progress.end_time(), progress.step(), progress.courant());
  if (progress.has_remaining_seconds()) line += "  " + duration_text(progress.remaining_seconds()) + " left";
  return line.substr(0, width);
}

ProgressBar::ProgressBar() : on_terminal_(draws_in_place()) {}

void ProgressBar::show(const v1::Progress& progress) {
  if (on_terminal_) {
    std::cerr << kEraseLine + progress_line(progress, terminal_width() - 1);
    drawn_ = true;
    return;
  }
  constexpr std::chrono::seconds kLongestSilence(30);
  const int tenth = static_cast<int>(10 * progress.time() / progress.end_time());
  const auto now = std::chrono::steady_clock::now();
  if (tenth == last_tenth_ && now < last_line_ + kLongestSilence) return;
  last_tenth_ = tenth;
  last_line_ = now;
  std::cerr << progress_line(progress, kUsualWidth + 10) + "\n";
}

void ProgressBar::interject(const std::string& text) {
  std::cerr << (draws_in_place() ? kEraseLine : "") + text + "\n";
}

ProgressBar::~ProgressBar() {
  if (drawn_) std::cerr << kEraseLine;
}

}  // namespace pfem::cli
