#pragma once

#include <string>
#include <variant>
#include <vector>

#include "common/api.h"
#include "pfem/v1/admin_service.pb.h"
#include "server/daemon/machine.h"
#include "server/executors/slurm.h"

namespace pfem::daemon {

inline constexpr int kBadUsage = 2;

// Among the limits, zero means none.
struct Options {
  enum class Command { kServe, kCreateToken, kBackUp };
  Command command = Command::kServe;

  std::string state_folder, files_folder;
  std::string address = common::kDefaultAddress;
  std::string tls_certificate, tls_key;
  bool is_private = false;
  std::string log_format = "text", log_level = "info";

  std::string http_address, http_url;  // empty for none
  std::vector<std::string> http_origins;
  int http_connections = 4096;
  double http_idle_seconds = 60;

  int cores = available_cores();
  std::int64_t memory_bytes = available_memory_bytes();
  double checkpoint_seconds = 300;
  int most_crashes = 5;
  double keep_seconds = 0;

  std::string executor = "local";
  executors::SlurmSettings slurm;

  int job_cores = 0;
  double job_seconds = 0;
  std::int64_t job_memory_bytes = 0;
  std::int64_t job_output_bytes = 200'000'000'000;
  std::int64_t queue_length = 200'000;
  std::int64_t owner_jobs = 0, owner_bytes = 0;
  int owner_cores = 0;
  std::int64_t upload_bytes = 1'000'000'000, owner_upload_bytes = 20'000'000'000;
  int calls_per_second = 5000, open_watches = 5000;

  std::string token_owner;
  v1::Role token_role = v1::ADMIN;
  std::string backup_folder;
};

// The options, or else the exit code, after help or an error has been printed.
std::variant<Options, int> read_command_line(int argc, char** argv);

}  // namespace pfem::daemon
