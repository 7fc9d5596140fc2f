#include "server/store/job_store.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/store/job_filter.h"
#include "server/store/job_record.h"

namespace pfem::store {
namespace {

using Value = Database::Value;

constexpr const char* kSelectJob = "SELECT job FROM jobs WHERE id = ?";

Value unless_empty(const std::string& text) {
  return text.empty() ? Value() : Value(text);
}

absl::Status read_job(Database& database, const std::string& sql, JobId id, v1::Job& job) {
  std::optional<absl::Status> parsed;
  PFEM_TRY(database.run(sql, {id}, [&](const Database::Row& row) {
    parsed = parse_record(row.bytes(0), job);
    return false;
  }));
  return parsed ? *parsed : absl::NotFoundError(absl::StrCat("there is no job ", id));
}

absl::Status find_request(Database& database, const Request& request, std::optional<v1::Job>& job) {
  job.reset();
  if (request.id.empty()) return absl::OkStatus();
  JobId id = 0;
  bool same = false;
  PFEM_TRY(database.run("SELECT job_id, fingerprint FROM requests WHERE owner = ? AND request_id = ?",
                        {request.owner, request.id}, [&](const Database::Row& row) {
                          id = row.integer(0);
                          same = row.bytes(1) == request.fingerprint;
                          return false;
                        }));
  if (id == 0) return absl::OkStatus();
  if (same) return read_job(database, kSelectJob, id, job.emplace());
  return absl::AlreadyExistsError(absl::StrCat("this request id made job ", id, " from other content"));
}

absl::Status insert_event(Database& database, JobId id, const v1::Event& event) {
  return database.run("INSERT INTO events VALUES (?, ?, ?)", {id, event.number(), event.SerializeAsString()});
}

}  // namespace

absl::Status JobStore::insert(Database& database, v1::Job& job, const NewJob& given) const {
  const Request& request = given.request;
  const std::optional<JobId> parent = common::parse_job_name(job.parent_job());
  if (v1::Job still_there; parent) PFEM_TRY(read_job(database, kSelectJob, *parent, still_there));
  PFEM_TRY(owners_.admit_job(database, request.owner));

  PFEM_ASSIGN(const JobId last, database.integer("SELECT seq FROM sqlite_sequence WHERE name = 'jobs'"));
  const JobId id = last + 1;
  job.set_name(common::job_name(id));
  job.set_owner(request.owner);
  v1::Event queued = common::state_event(v1::Job::QUEUED);
  *job.mutable_create_time() = *queued.mutable_create_time() = connections_.now();
  PFEM_TRY(apply_event(queued, job));

  PFEM_TRY(database.run("INSERT INTO jobs VALUES (?, ?, ?, ?, ?, NULL, ?, ?)",
                        {id, std::int64_t{job.state()}, job.owner(), unless_empty(job.group()),
                         parent ? Value(*parent) : Value(), absl::AsciiStrToLower(job.display_name()),
                         job.SerializeAsString()}));
  PFEM_TRY(database.run("INSERT INTO requests VALUES (?, ?, ?, ?, ?)",
                        {id, request.owner, unless_empty(request.id), request.fingerprint, given.inputs}));
  for (const auto& [key, value] : job.labels()) {
    PFEM_TRY(database.run("INSERT INTO labels VALUES (?, ?, ?)", {id, key, value}));
  }
  for (const std::string& hash : given.attachments) {
    PFEM_TRY(database.run("INSERT OR IGNORE INTO attachments VALUES (?, ?)", {id, hash}));
  }
  return insert_event(database, id, queued);
}

std::vector<absl::StatusOr<JobStore::Created>> JobStore::create(std::span<const NewJob> jobs) {
  std::vector<Created> created(jobs.size());
  const std::vector<absl::Status> statuses =
      connections_.write_each(jobs.size(), [&](Database& database, std::size_t i) -> absl::Status {
        std::optional<v1::Job> earlier;
        PFEM_TRY(find_request(database, jobs[i].request, earlier));
        created[i] = {earlier.value_or(jobs[i].job), !earlier};
        return earlier ? absl::OkStatus() : insert(database, created[i].job, jobs[i]);
      });
  std::vector<absl::StatusOr<Created>> results;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    statuses[i].ok() ? results.emplace_back(std::move(created[i])) : results.emplace_back(statuses[i]);
  }
  return results;
}

absl::StatusOr<std::optional<v1::Job>> JobStore::find(const Request& request) {
  std::optional<v1::Job> job;
  PFEM_TRY(connections_.read([&](Database& database) { return find_request(database, request, job); }));
  return job;
}

absl::StatusOr<v1::Job> JobStore::append(JobId id, std::vector<v1::Event> events,
                                         const worker::Launch& launch) {
  v1::Job job;
  PFEM_TRY(connections_.write([&](Database& database) -> absl::Status {
    PFEM_TRY(read_job(database, kSelectJob, id, job));
    const v1::Job::State before = job.state();
    for (v1::Event& event : events) {
      *event.mutable_create_time() = connections_.now();
      PFEM_TRY(apply_event(event, job));
      PFEM_TRY(insert_event(database, id, event));
    }
    if (!launch.name.empty())
      PFEM_TRY(database.run("REPLACE INTO launches VALUES (?, ?, ?)", {id, launch.name, launch.heard}));
    if (job.state() != before) {
      if (job.state() == v1::Job::QUEUED || job.has_end_time())
        PFEM_TRY(database.run("DELETE FROM launches WHERE job_id = ?", {id}));
      PFEM_TRY(database.run(
          "UPDATE jobs SET state = ?, ended = ? WHERE id = ?",
          {std::int64_t{job.state()}, job.has_end_time() ? Value(job.end_time().seconds()) : Value(), id}));
      if (job.has_end_time()) PFEM_TRY(OwnerStore::book(database, job.owner(), -1, job.stored_bytes()));
    }
    return database.run("UPDATE jobs SET job = ? WHERE id = ?", {job.SerializeAsString(), id});
  }));
  if (on_change_) on_change_(id);
  return job;
}

absl::StatusOr<std::map<JobId, worker::Launch>> JobStore::take_up_launches() {
  std::map<JobId, worker::Launch> launches;
  PFEM_TRY(connections_.read([&](Database& database) {
    return database.run("SELECT job_id, name, heard FROM launches", {}, [&](const Database::Row& row) {
      launches[row.integer(0)] = {std::string(row.bytes(1)), row.integer(2)};
      return true;
    });
  }));
  if (launches.empty()) return launches;
  const auto restart_clocks = [&](Database& database) -> absl::Status {
    for (const auto& [id, launch] : launches) {
      v1::Job job;
      PFEM_TRY(read_job(database, kSelectJob, id, job));
      *job.mutable_update_time() = connections_.now();
      PFEM_TRY(database.run("UPDATE jobs SET job = ? WHERE id = ?", {job.SerializeAsString(), id}));
    }
    return absl::OkStatus();
  };
  // A daemon must start on a full disk too.
  connections_.write(restart_clocks).IgnoreError();
  return launches;
}

absl::Status JobStore::remove(JobId id) {
  return connections_.write([&](Database& database) -> absl::Status {
    v1::Job job;
    PFEM_TRY(read_job(database, kSelectJob, id, job));
    if (!common::is_final(job.state())) {
      return absl::FailedPreconditionError(absl::StrCat("job ", id, " has not ended; cancel it first"));
    }
    PFEM_ASSIGN(const JobId child,
                database.integer("SELECT id FROM jobs WHERE parent = ? AND ended IS NULL", {id}));
    if (child != 0) {
      return absl::FailedPreconditionError(
          absl::StrCat("job ", child, " goes on from job ", id, ", and needs it until it has ended"));
    }
    PFEM_TRY(OwnerStore::book(database, job.owner(), 0, -job.stored_bytes()));
    PFEM_TRY(database.run("INSERT INTO leftovers VALUES (?)", {id}));
    return database.run("DELETE FROM jobs WHERE id = ?", {id});
  });
}

absl::StatusOr<std::vector<JobId>> JobStore::leftovers() {
  return read_ids("SELECT job_id FROM leftovers", {});
}

absl::Status JobStore::forget(JobId leftover) {
  return connections_.write(
      [&](Database& database) { return database.run("DELETE FROM leftovers WHERE job_id = ?", {leftover}); });
}

absl::Status JobStore::skip_ids_to(JobId id) {
  return connections_.write([&](Database& database) -> absl::Status {
    PFEM_TRY(database.run(
        "INSERT INTO sqlite_sequence SELECT 'jobs', 0 WHERE 'jobs' NOT IN (SELECT name FROM sqlite_sequence)",
        {}));
    return database.run("UPDATE sqlite_sequence SET seq = ?1 WHERE name = 'jobs' AND seq < ?1", {id});
  });
}

absl::StatusOr<v1::Job> JobStore::get(JobId id) {
  v1::Job job;
  PFEM_TRY(connections_.read([&](Database& database) { return read_job(database, kSelectJob, id, job); }));
  return job;
}

absl::StatusOr<v1::Job> JobStore::inputs(JobId id) {
  v1::Job job;
  PFEM_TRY(connections_.read([&](Database& database) {
    return read_job(database, "SELECT job FROM requests WHERE job_id = ?", id, job);
  }));
  return job;
}

absl::StatusOr<Page<v1::Job>> JobStore::list(const v1::JobFilter& filter, JobId before, int count) {
  const FilterQuery query(filter, before, count);
  Page<v1::Job> page;
  PFEM_TRY(connections_.read(
      [&](Database& database) { return read_page(database, query.sql, query.parameters, count, page); }));
  return page;
}

absl::StatusOr<Page<v1::Event>> JobStore::events(JobId id, std::int64_t after, int count,
                                                 std::size_t most_bytes) {
  Page<v1::Event> page;
  PFEM_TRY(connections_.read([&](Database& database) {
    return read_page(database, "SELECT event FROM events WHERE job_id = ? AND number > ? ORDER BY number",
                     {id, after}, count, page, most_bytes);
  }));
  return page;
}

absl::StatusOr<std::vector<JobId>> JobStore::ended_before(std::int64_t time, int count) {
  return read_ids(
      "SELECT id FROM jobs AS old WHERE ended < ? "
      "AND NOT EXISTS (SELECT 1 FROM jobs WHERE parent = old.id AND ended IS NULL) LIMIT ?",
      {time, std::int64_t{count}});
}

absl::StatusOr<std::map<v1::Job::State, std::int64_t>> JobStore::count_by_state() {
  std::map<v1::Job::State, std::int64_t> counts;
  PFEM_TRY(connections_.read([&](Database& database) {
    return database.run("SELECT state, count(*) FROM jobs GROUP BY state", {}, [&](const Database::Row& row) {
      counts[static_cast<v1::Job::State>(row.integer(0))] = row.integer(1);
      return true;
    });
  }));
  return counts;
}

absl::StatusOr<bool> JobStore::is_attached(const std::string& sha256) {
  PFEM_ASSIGN(const auto jobs, read_ids("SELECT job_id FROM attachments WHERE sha256 = ? LIMIT 1", {sha256}));
  return !jobs.empty();
}

absl::StatusOr<std::vector<JobId>> JobStore::read_ids(const std::string& sql,
                                                      absl::Span<const Value> parameters) {
  std::vector<JobId> ids;
  PFEM_TRY(connections_.read([&](Database& database) {
    return database.run(sql, parameters, [&](const Database::Row& row) {
      ids.push_back(row.integer(0));
      return true;
    });
  }));
  return ids;
}

}  // namespace pfem::store
