#include "server/worker/launch_folder.h"

#include <fcntl.h>
#include <libdeflate.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/process.h"
#include "solver/base/files.h"
#include "solver/base/status.h"

namespace pfem::worker {
namespace {

constexpr const char* kTicket = "ticket.pb";
constexpr const char* kClaimed = "claimed.pb";
constexpr const char* kRequest = "request";
constexpr const char* kEvents = "events";
constexpr const char* kMemoryMark = "passed-memory-limit";

struct BatchHeader {
  std::uint32_t size = 0, checksum = 0;
};

}  // namespace

absl::StatusOr<Assignment> read_assignment(const std::filesystem::path& path) {
  PFEM_ASSIGN(const std::string bytes, read_file(path));
  Assignment assignment;
  if (!assignment.ParseFromString(bytes)) return absl::DataLossError("the assignment is damaged");
  return assignment;
}

void remove_launches(const JobFolder& job) {
  std::error_code left_for_next_time;
  std::filesystem::remove_all(job.launches(), left_for_next_time);
}

absl::Status LaunchFolder::offer(const Assignment& assignment, std::string_view script_text) const {
  PFEM_TRY(make_folder(root_));
  for (const auto& file : {root_ / kRequest, root_ / kEvents, root_ / kMemoryMark, errors()})
    PFEM_TRY(append_to_file(file, ""));
  PFEM_TRY(replace_file(script(), {script_text}));
  return replace_file(root_ / kTicket, {assignment.SerializeAsString()});
}

absl::StatusOr<Assignment> LaunchFolder::claim() const {
  if (std::rename((root_ / kTicket).c_str(), (root_ / kClaimed).c_str()) != 0)
    return file_error("claim", root_ / kTicket);
  return read_assignment(root_ / kClaimed);
}

bool LaunchFolder::revoke() const {
  return unlink((root_ / kTicket).c_str()) == 0;
}

absl::StatusOr<Assignment> LaunchFolder::assignment() const {
  absl::StatusOr<Assignment> offered = read_assignment(root_ / kTicket);
  return offered.ok() ? offered : read_assignment(root_ / kClaimed);
}

absl::Status LaunchFolder::make_request(Request request) const {
  return append_to_file(root_ / kRequest, std::string(1, static_cast<char>(request)));
}

std::optional<Request> LaunchFolder::request() const {
  const common::Descriptor file(open((root_ / kRequest).c_str(), O_RDONLY | O_CLOEXEC));
  if (file.get() < 0 && (errno == ENOENT || errno == ESTALE)) return std::nullopt;
  Request first = Request::kNone;
  return read(file.get(), &first, 1) == 1 ? first : Request::kNone;
}

absl::Status LaunchFolder::write_batch(std::string_view events, std::int64_t& position) const {
  const BatchHeader header{static_cast<std::uint32_t>(events.size()),
                           libdeflate_crc32(0, events.data(), events.size())};
  std::string bytes(reinterpret_cast<const char*>(&header), sizeof header);
  bytes += events;
  const int file = open((root_ / kEvents).c_str(), O_WRONLY | O_CLOEXEC);
  const bool is_written = pwrite(file, bytes.data(), bytes.size(), position) == std::ssize(bytes);
  // A network file system reports its faults only here.
  if (close(file) != 0 || !is_written) return file_error("write", root_ / kEvents);
  position += std::ssize(bytes);
  return absl::OkStatus();
}

std::optional<std::string> LaunchFolder::read_batch(std::int64_t& position) const {
  const common::Descriptor file(open((root_ / kEvents).c_str(), O_RDONLY | O_CLOEXEC));
  BatchHeader header;
  const std::int64_t start = position + std::int64_t{sizeof header};
  struct stat facts {};
  if (pread(file.get(), &header, sizeof header, position) != sizeof header || header.size == 0 ||
      fstat(file.get(), &facts) != 0 || start + header.size > facts.st_size) {
    return std::nullopt;
  }
  std::string events(header.size, '\0');
  if (pread(file.get(), events.data(), events.size(), start) != std::ssize(events) ||
      libdeflate_crc32(0, events.data(), events.size()) != header.checksum) {
    return std::nullopt;
  }
  position = start + header.size;
  return events;
}

void LaunchFolder::report_memory_limit() const {
  append_to_file(root_ / kMemoryMark, "yes\n").IgnoreError();
}

bool LaunchFolder::passed_memory_limit() const {
  return !read_file(root_ / kMemoryMark).value_or("").empty();
}

}  // namespace pfem::worker
