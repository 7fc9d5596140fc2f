#include "server/log/log.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <atomic>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "solver/base/text.h"

namespace pfem::log {
namespace {

constexpr std::size_t kLongestText = 4000;

std::atomic<Format> chosen_format = Format::kText;

void write(spdlog::level::level_enum level, const std::string& text, common::JobId job) {
  if (!spdlog::should_log(level)) return;
  const std::string line = printable(text, kLongestText);
  if (chosen_format == Format::kText) {
    spdlog::log(level, job == 0 ? line : absl::StrCat("job ", job, ": ", line));
  } else {
    // With no control characters left, only these two need an escape.
    spdlog::log(level, absl::StrCat(job == 0 ? "" : absl::StrCat("\"job\":", job, ","), "\"message\":\"",
                                    absl::StrReplaceAll(line, {{"\\", "\\\\"}, {"\"", "\\\""}}), "\""));
  }
}

}  // namespace

void set_up(Format format, const std::string& level) {
  chosen_format = format;
  spdlog::set_default_logger(
      std::make_shared<spdlog::logger>("pfemd", std::make_shared<spdlog::sinks::stderr_sink_mt>()));
  spdlog::set_pattern(
      format == Format::kText ? "%Y-%m-%dT%T.%eZ %l: %v" : R"({"time":"%Y-%m-%dT%T.%eZ","level":"%l",%v})",
      spdlog::pattern_time_type::utc);
  spdlog::set_level(spdlog::level::from_str(level));
}

void debug(const std::string& text, common::JobId job) {
  write(spdlog::level::debug, text, job);
}

void info(const std::string& text, common::JobId job) {
  write(spdlog::level::info, text, job);
}

void warning(const std::string& text, common::JobId job) {
  write(spdlog::level::warn, text, job);
}

void error(const std::string& text, common::JobId job) {
  write(spdlog::level::err, text, job);
}

}  // namespace pfem::log
