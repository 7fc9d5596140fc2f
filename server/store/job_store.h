#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "common/api.h"
#include "pfem/v1/job_service.pb.h"
#include "server/store/owner_store.h"
#include "server/worker/job_folder.h"

namespace pfem::store {

using common::JobId;

// The call that makes a job.
struct Request {
  std::string owner;
  std::string id;           // may be empty
  std::string fingerprint;  // of all else that the call holds
};

struct NewJob {
  v1::Job job;
  std::string inputs;  // the fields that the client set, as a serialised Job
  Request request;
  std::vector<std::string> attachments;  // their hashes
};

// The jobs and their events. A job changes only through events, each stored in the same transaction as its
// effect. Connections::write says what survives a crash. Thread-safe.
class JobStore {
 public:
  // `on_change` is called after the commit, with no lock held.
  JobStore(Connections& connections, const OwnerStore& owners, std::function<void(JobId)> on_change = {})
      : connections_(connections), owners_(owners), on_change_(std::move(on_change)) {}

  struct Created {
    v1::Job job;
    bool is_new = false;
  };
  // Queues each, in one commit. A known request gives the job that it made before, or ALREADY_EXISTS if its
  // fingerprint differs.
  std::vector<absl::StatusOr<Created>> create(std::span<const NewJob> jobs);
  // The same for a known request, and nothing for another.
  absl::StatusOr<std::optional<v1::Job>> find(const Request& request);

  // Numbers the events and applies them, all or none. FAILED_PRECONDITION if the job's state forbids one.
  // A launch with a name is stored with them, and kept until the job returns to the queue or ends.
  absl::StatusOr<v1::Job> append(JobId id, std::vector<v1::Event> events, const worker::Launch& launch = {});
  // For a new daemon. The time without one does not count as their jobs' wall time.
  absl::StatusOr<std::map<JobId, worker::Launch>> take_up_launches();

  // FAILED_PRECONDITION unless the job, and all that were resumed from it, have ended. It is a leftover
  // until forget(), so that a crash cannot strand its files.
  absl::Status remove(JobId id);
  absl::StatusOr<std::vector<JobId>> leftovers();
  absl::Status forget(JobId leftover);

  // New jobs will have greater ids than this.
  absl::Status skip_ids_to(JobId id);

  absl::StatusOr<v1::Job> get(JobId id);
  absl::StatusOr<v1::Job> inputs(JobId id);
  // Newest first.
  absl::StatusOr<Page<v1::Job>> list(const v1::JobFilter& filter, JobId before, int count);
  absl::StatusOr<Page<v1::Event>> events(JobId id, std::int64_t after, int count,
                                         std::size_t most_bytes = kPageBytes);
  // Those that may be removed, and ended before this Unix time.
  absl::StatusOr<std::vector<JobId>> ended_before(std::int64_t time, int count);
  // States without jobs are left out.
  absl::StatusOr<std::map<v1::Job::State, std::int64_t>> count_by_state();
  absl::StatusOr<bool> is_attached(const std::string& sha256);

 private:
  absl::StatusOr<std::vector<JobId>> read_ids(const std::string& sql,
                                              absl::Span<const Database::Value> parameters);
  absl::Status insert(Database& database, v1::Job& job, const NewJob& given) const;

  Connections& connections_;
  const OwnerStore& owners_;
  const std::function<void(JobId)> on_change_;
};

}  // namespace pfem::store
