#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "common/api.h"
#include "server/store/database.h"

namespace pfem::store {

using common::JobId;

// The jobs and their events. A job changes only through events, each stored in the same transaction as its
// effect. A call that returned OK survives any crash; one that failed changed nothing. Thread-safe.
class JobStore {
 public:
  struct Options {
    std::filesystem::path path;
    bool durable = true;  // If not, a power cut may lose or damage the database.
    std::function<google::protobuf::Timestamp()> now;
    std::function<void(JobId)> on_change;  // called after the commit, with no lock held
  };

  template <class Item>
  struct Page {
    std::vector<Item> items;
    bool more = false;
  };

  static absl::StatusOr<std::unique_ptr<JobStore>> open(Options options);

  // Queues `job`, which the server made from `request`. A known request id gives the job that it made before,
  // or ALREADY_EXISTS if the request differs.
  absl::StatusOr<v1::Job> create(v1::Job job, const v1::Job& request, const std::string& request_id);

  // Numbers the events and applies them. FAILED_PRECONDITION for a job in a final state.
  absl::StatusOr<v1::Job> append(JobId id, std::vector<v1::Event> events);

  // FAILED_PRECONDITION unless the job is in a final state.
  absl::Status remove(JobId id);

  absl::StatusOr<v1::Job> get(JobId id);
  absl::StatusOr<v1::CaseSource> source(JobId id);
  // Oldest first.
  absl::StatusOr<std::vector<JobId>> in_state(v1::Job::State state, int limit);

  // A page ends at `count` items, or once it holds about 1 MiB. Jobs come newest first.
  absl::StatusOr<Page<v1::Job>> list(JobId before, int count);
  absl::StatusOr<Page<v1::Event>> events(JobId id, std::int64_t after, int count);

 private:
  JobStore(Database database, Options options)
      : database_(std::move(database)), options_(std::move(options)) {}

  template <class Item>
  absl::StatusOr<Page<Item>> read_page(const std::string& sql,
                                       std::initializer_list<Database::Value> parameters, int count);
  absl::StatusOr<v1::Job> read_job(const std::string& sql, JobId id);
  absl::Status apply(JobId id, std::vector<v1::Event> events, v1::Job& job);
  absl::Status change(const JobId& id, const std::function<absl::Status()>& work);

  std::mutex mutex_;
  Database database_;
  const Options options_;
};

}  // namespace pfem::store
