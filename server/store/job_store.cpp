#include "server/store/job_store.h"

#include "absl/strings/str_cat.h"
#include "server/store/schema.h"
#include "solver/base/status.h"

namespace pfem::store {
namespace {

constexpr std::size_t kPageBytes = 1 << 20;
constexpr const char* kSelectJob = "SELECT job FROM jobs WHERE id = ?";

void apply_state(const v1::Event& event, v1::Job& job) {
  const v1::Job::State state = event.state_change().state();
  job.set_state(state);
  if (state == v1::Job::RUNNING) {
    *job.mutable_start_time() = event.create_time();
    job.set_attempts(job.attempts() + 1);
    job.set_snapshot_count(0);
    job.clear_progress();
  } else if (common::is_final(state)) {
    *job.mutable_end_time() = event.create_time();
    *job.mutable_outcome() = event.state_change().outcome();
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<JobStore>> JobStore::open(Options options) {
  PFEM_ASSIGN(Database database, Database::open(options.path));
  PFEM_TRY(database.script(absl::StrCat("PRAGMA synchronous = ", options.durable ? "FULL" : "OFF",
                                        "; PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON")));
  PFEM_TRY(migrate(database));
  return std::unique_ptr<JobStore>(new JobStore(std::move(database), std::move(options)));
}

template <class Item>
absl::StatusOr<JobStore::Page<Item>> JobStore::read_page(const std::string& sql,
                                                         std::initializer_list<Database::Value> parameters,
                                                         int count) {
  Page<Item> page;
  std::size_t bytes = 0;
  bool parsed = true;
  PFEM_TRY(database_.run(sql, parameters, [&](const Database::Row& row) {
    const std::string_view blob = row.bytes(0);
    bytes += blob.size();
    page.more = std::ssize(page.items) == count || (bytes > kPageBytes && !page.items.empty());
    if (!page.more) {
      parsed = page.items.emplace_back().ParseFromArray(blob.data(), static_cast<int>(blob.size()));
    }
    return parsed && !page.more;
  }));
  if (!parsed) return absl::DataLossError("the job database holds a damaged record");
  return page;
}

absl::StatusOr<v1::Job> JobStore::read_job(const std::string& sql, JobId id) {
  PFEM_ASSIGN(Page<v1::Job> page, read_page<v1::Job>(sql, {id}, 1));
  if (page.items.empty()) return absl::NotFoundError(absl::StrCat("there is no job ", id));
  return std::move(page.items[0]);
}

absl::Status JobStore::apply(JobId id, std::vector<v1::Event> events, v1::Job& job) {
  for (v1::Event& event : events) {
    if (common::is_final(job.state())) {
      return absl::FailedPreconditionError(absl::StrCat("job ", id, " has ended"));
    }
    job.set_last_event(job.last_event() + 1);
    event.set_number(job.last_event());
    *event.mutable_create_time() = options_.now();
    if (event.has_state_change()) apply_state(event, job);
    if (event.has_steps()) *job.mutable_progress() = event.steps().progress();
    if (event.has_snapshot()) job.set_snapshot_count(event.snapshot().index() + 1);
    PFEM_TRY(database_.run("INSERT INTO events VALUES (?, ?, ?)",
                           {id, event.number(), event.SerializeAsString()}));
  }
  return database_.run("UPDATE jobs SET state = ?, job = ? WHERE id = ?",
                       {std::int64_t{job.state()}, job.SerializeAsString(), id});
}

// `id` is read after the work, which may set it.
absl::Status JobStore::change(const JobId& id, const std::function<absl::Status()>& work) {
  {
    const std::lock_guard lock(mutex_);
    PFEM_TRY(database_.transaction(work));
  }
  if (options_.on_change) options_.on_change(id);
  return absl::OkStatus();
}

absl::StatusOr<v1::Job> JobStore::create(v1::Job job, const v1::Job& request, const std::string& request_id) {
  const std::string request_bytes = request.SerializeAsString();
  const Database::Value key = request_id.empty() ? Database::Value() : Database::Value(request_id);
  JobId id = 0;
  PFEM_TRY(change(id, [&]() -> absl::Status {
    bool same = false;
    PFEM_TRY(database_.run("SELECT job_id, job FROM requests WHERE request_id = ?", {key},
                           [&](const Database::Row& row) {
                             id = row.integer(0);
                             same = row.bytes(1) == request_bytes;
                             return false;
                           }));
    if (id != 0) {
      if (!same) {
        return absl::AlreadyExistsError(absl::StrCat("this request id made job ", id, " from another case"));
      }
      PFEM_ASSIGN(job, read_job(kSelectJob, id));
      return absl::OkStatus();
    }
    PFEM_TRY(database_.run("INSERT INTO jobs (state, job) VALUES (0, x'')", {}));
    id = database_.last_row_id();
    job.set_name(common::job_name(id));
    *job.mutable_create_time() = options_.now();
    PFEM_TRY(database_.run("INSERT INTO requests VALUES (?, ?, ?)", {id, key, request_bytes}));
    return apply(id, {common::state_event(v1::Job::QUEUED)}, job);
  }));
  return job;
}

absl::StatusOr<v1::Job> JobStore::append(JobId id, std::vector<v1::Event> events) {
  v1::Job job;
  PFEM_TRY(change(id, [&]() -> absl::Status {
    PFEM_ASSIGN(job, read_job(kSelectJob, id));
    return apply(id, std::move(events), job);
  }));
  return job;
}

absl::Status JobStore::remove(JobId id) {
  return change(id, [&]() -> absl::Status {
    PFEM_ASSIGN(const v1::Job job, read_job(kSelectJob, id));
    if (!common::is_final(job.state())) {
      return absl::FailedPreconditionError(absl::StrCat("job ", id, " has not ended; cancel it first"));
    }
    return database_.run("DELETE FROM jobs WHERE id = ?", {id});
  });
}

absl::StatusOr<v1::Job> JobStore::get(JobId id) {
  const std::lock_guard lock(mutex_);
  return read_job(kSelectJob, id);
}

absl::StatusOr<v1::CaseSource> JobStore::source(JobId id) {
  const std::lock_guard lock(mutex_);
  PFEM_ASSIGN(const v1::Job request, read_job("SELECT job FROM requests WHERE job_id = ?", id));
  return request.source();
}

absl::StatusOr<std::vector<JobId>> JobStore::in_state(v1::Job::State state, int limit) {
  const std::lock_guard lock(mutex_);
  std::vector<JobId> ids;
  PFEM_TRY(database_.run("SELECT id FROM jobs WHERE state = ? ORDER BY id LIMIT ?",
                         {std::int64_t{state}, std::int64_t{limit}}, [&](const Database::Row& row) {
                           ids.push_back(row.integer(0));
                           return true;
                         }));
  return ids;
}

absl::StatusOr<JobStore::Page<v1::Job>> JobStore::list(JobId before, int count) {
  const std::lock_guard lock(mutex_);
  return read_page<v1::Job>("SELECT job FROM jobs WHERE id < ? ORDER BY id DESC", {before}, count);
}

absl::StatusOr<JobStore::Page<v1::Event>> JobStore::events(JobId id, std::int64_t after, int count) {
  const std::lock_guard lock(mutex_);
  return read_page<v1::Event>("SELECT event FROM events WHERE job_id = ? AND number > ? ORDER BY number",
                              {id, after}, count);
}

}  // namespace pfem::store
