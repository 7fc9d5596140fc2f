// What any worker sends and leaves behind.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "pfem/v1/job.pb.h"

namespace pfem::executors {

// For a worker's environment. Huge pages, where the kernel offers them: set-up is otherwise mostly page
// faults.
inline constexpr const char* kAllocatorSetting = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1";

// Takes the whole events off the front of the buffer. Nothing if the buffer holds something else.
std::optional<std::vector<v1::Event>> take_events(std::string& buffer);

// ", saying: " and the start of its log; or nothing.
std::string last_words(const std::filesystem::path& log);

std::int64_t bytes_in(const std::filesystem::path& folder);

}  // namespace pfem::executors
