// The daemon's log, on standard error. Each entry is one line, whatever its text holds.
#pragma once

#include <string>

#include "common/api.h"

namespace pfem::log {

enum class Format { kText, kJson };

// `level` is debug, info, warning, error or off.
void set_up(Format format, const std::string& level);

// `job` is the id of the job that the entry is about, or zero.
void debug(const std::string& text, common::JobId job = 0);
void info(const std::string& text, common::JobId job = 0);
void warning(const std::string& text, common::JobId job = 0);
void error(const std::string& text, common::JobId job = 0);

}  // namespace pfem::log
