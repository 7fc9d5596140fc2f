#include "server/store/schema.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "solver/base/status.h"

namespace pfem::store {
namespace {

// Step N leads to user_version N + 1. A released step never changes. Blobs are pfem.v1 messages.
constexpr std::array kMigrations = {R"sql(
  CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused
    state INTEGER NOT NULL,                -- Job.State, as in the blob
    job BLOB NOT NULL                      -- Job, without its source
  ) STRICT;
  CREATE INDEX jobs_by_state ON jobs (state, id);

  CREATE TABLE requests (
    job_id INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    request_id BLOB,
    job BLOB NOT NULL  -- Job as the client sent it
  ) STRICT;
  CREATE UNIQUE INDEX requests_by_id ON requests (request_id);

  CREATE TABLE events (
    job_id INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    number INTEGER NOT NULL,
    event BLOB NOT NULL,  -- Event
    PRIMARY KEY (job_id, number)
  ) STRICT;
)sql"};

}  // namespace

absl::Status migrate(Database& database) {
  std::size_t version = 0;
  PFEM_TRY(database.run("PRAGMA user_version", {}, [&](const Database::Row& row) {
    version = row.integer(0);
    return false;
  }));
  if (version > kMigrations.size()) {
    return absl::FailedPreconditionError(absl::StrCat("the job database has version ", version,
                                                      ", and this build reads up to ", kMigrations.size(),
                                                      "; use a newer pfemd"));
  }
  for (; version < kMigrations.size(); ++version) {
    PFEM_TRY(database.transaction([&] {
      return database.script(absl::StrCat(kMigrations[version], "PRAGMA user_version = ", version + 1));
    }));
  }
  return absl::OkStatus();
}

}  // namespace pfem::store
