#pragma once

#include <sys/types.h>

#include <filesystem>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem::common {

// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() { close(); }

  int get() const { return number_; }
  void close();

 private:
  int number_;
};

struct Command {
  std::filesystem::path program;
  std::vector<std::string> arguments;
  std::vector<std::string> environment;  // NAME=VALUE; nothing else is inherited
  std::filesystem::path error_log;       // Standard error is appended to it, or else to the output.
};

// A process in a session of its own, with default signals and no other descriptors. Its standard input closes
// when its parent ends, however that happens, which tells it to end too.
struct Child {
  pid_t id = 0;
  Descriptor input, output;

  // Waits for it to end, and returns the status of waitpid().
  int wait() const;
};

absl::StatusOr<Child> spawn(const Command& command);

struct Finished {
  int wait_status = 0;
  std::string output;
};

// Runs a command to its end. It is killed if that takes too long (DEADLINE_EXCEEDED), or on request
// (CANCELLED).
absl::StatusOr<Finished> run(const Command& command, double most_seconds, const std::stop_token& stop = {});

// Such as "was killed by signal 9 (Killed)".
std::string describe_end(int wait_status);

// A program in the same folder as this one.
std::filesystem::path sibling_program(const std::string& name);

// On the PATH. Empty if it is not there.
std::filesystem::path find_program(const std::string& name);

std::string host_name();

// RLIMIT_RSS does nothing, and RLIMIT_AS counts address space that is never touched.
std::int64_t resident_bytes(pid_t process);

// Lets the allocator keep freed blocks of up to this size for reuse. Fetching pages from the kernel again
// costs more than most work on them.
void keep_freed_blocks(int largest_bytes);

// The variables of this process that a child needs to find its libraries and to be debugged, and these.
std::vector<std::string> inherited_environment(std::vector<const char*> names = {});

}  // namespace pfem::common
