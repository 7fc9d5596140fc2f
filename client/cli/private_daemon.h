#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "common/process.h"

namespace pfem::cli {

// A pfemd for one command, on a Unix socket in a temporary folder. Should this process be killed outright,
// the daemon still ends its workers and removes the folder.
class PrivateDaemon {
 public:
  // It uses all cores, or as many as a job's threads if those are more.
  static absl::StatusOr<std::unique_ptr<PrivateDaemon>> start(int threads);
  ~PrivateDaemon() { stop(); }

  const std::string& address() const { return address_; }

  // Returns once the daemon, its workers and its folder are gone. Thread-safe.
  void stop();

 private:
  std::mutex mutex_;
  std::filesystem::path folder_;
  std::string address_;
  common::Child process_;
};

}  // namespace pfem::cli
