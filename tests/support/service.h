#pragma once

#include <gmock/gmock.h>

#include <map>

#include "client/api/client.h"
#include "tests/support/cases.h"
#include "tests/support/programs.h"

namespace pfem::test {

using Words = std::vector<std::string>;

// Overrides that make the tiny case take 1500 steps: time enough to interrupt it.
Words lengthy();

// Matches a status, or a StatusOr, by its code and a part of its message.
MATCHER_P2(IsError, code, part, "") {
  absl::Status status;
  if constexpr (requires { arg.status(); }) {
    status = arg.status();
  } else {
    status = arg;
  }
  *result_listener << status;
  return status.code() == code && status.message().find(part) != absl::string_view::npos;
}

// For tests of the API against the real daemon and worker.
class ServiceTest : public testing::Test {
 protected:
  explicit ServiceTest(const Words& flags = {}) : daemon_(flags) {}

  // Stops the daemon gracefully, and starts it with other flags.
  void restart(const Words& flags);

  client::Client client(const std::string& token = "") const;
  static v1::CreateJobRequest request_for(const Words& overrides = {});
  std::string submit(const Words& overrides = {}) const;
  // Returns once it has taken steps.
  std::string start_endless() const;
  // Returns once a checkpoint newer than the present one is on record.
  void await_checkpoint(const std::string& name) const;

  // These wait for the job to end.
  std::vector<v1::Event> events_of(const std::string& name, std::int64_t after = 0) const;
  v1::Job ended(const std::string& name) const;
  v1::Outcome outcome_of(const std::string& name) const { return ended(name).outcome(); }
  std::string log_of(const std::string& name) const;
  // What must not depend on interruptions: a hash of each result file without timings, of the streamed rows,
  // and of the announced snapshots.
  std::map<std::string, std::size_t> results_of(const std::string& name) const;

  absl::StatusOr<v1::Chunk> read(const std::string& name, const std::string& path,
                                 std::int64_t offset = 0) const;

  Daemon daemon_;
};

}  // namespace pfem::test
