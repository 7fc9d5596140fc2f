#include "server/store/schema.h"

#include <array>

#include "absl/strings/str_cat.h"
#include "solver/base/status.h"

namespace pfem::store {
namespace {

// A released step never changes. Text is stored as blobs, and so are pfem.v1 messages.
constexpr std::array kMigrations = {R"sql(
  CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused
    -- Copies of what the message holds, to search by:
    state INTEGER NOT NULL,
    owner BLOB NOT NULL,
    job_group BLOB,
    parent INTEGER,
    ended INTEGER,                         -- Unix time
    lower_name BLOB NOT NULL,
    job BLOB NOT NULL                      -- Job, without its source
  ) STRICT;
  CREATE INDEX jobs_by_state ON jobs (state);
  CREATE INDEX jobs_by_owner ON jobs (owner);
  CREATE INDEX jobs_by_group ON jobs (job_group) WHERE job_group IS NOT NULL;
  CREATE INDEX jobs_by_parent ON jobs (parent) WHERE parent IS NOT NULL;
  CREATE INDEX jobs_by_end ON jobs (ended) WHERE ended IS NOT NULL;

  CREATE TABLE labels (
    job_id INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    key BLOB NOT NULL,
    value BLOB NOT NULL,
    PRIMARY KEY (job_id, key)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX labels_by_value ON labels (key, value);

  CREATE TABLE requests (
    job_id INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    owner BLOB NOT NULL,
    request_id BLOB,
    fingerprint BLOB NOT NULL,  -- SHA-256 of the call
    job BLOB NOT NULL           -- Job, with the fields that the client set
  ) STRICT;
  CREATE UNIQUE INDEX requests_by_id ON requests (owner, request_id) WHERE request_id IS NOT NULL;

  CREATE TABLE events (
    job_id INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    number INTEGER NOT NULL,
    event BLOB NOT NULL,  -- Event
    PRIMARY KEY (job_id, number)
  ) STRICT;

  -- Deleted jobs whose folders may still exist.
  CREATE TABLE leftovers (job_id INTEGER PRIMARY KEY) STRICT;

  CREATE TABLE owners (
    owner BLOB PRIMARY KEY,
    quota BLOB NOT NULL DEFAULT x'',         -- Quota
    jobs INTEGER NOT NULL DEFAULT 0,         -- that have not ended
    stored_bytes INTEGER NOT NULL DEFAULT 0  -- of those that have
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE tokens (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    hash BLOB NOT NULL,  -- SHA-256 of the secret
    token BLOB NOT NULL  -- Token, without its secret
  ) STRICT;
)sql",
                                    R"sql(
  CREATE TABLE attachments (
    job_id INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    sha256 BLOB NOT NULL,  -- in hexadecimal, as its file is named
    PRIMARY KEY (job_id, sha256)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX attachments_by_hash ON attachments (sha256);
)sql",
                                    R"sql(
  -- Workers that outlast the daemon, as in worker::Launch.
  CREATE TABLE launches (
    job_id INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    name BLOB NOT NULL,
    heard INTEGER NOT NULL
  ) STRICT;
)sql"};

}  // namespace

std::span<const char* const> migrations() {
  return kMigrations;
}

absl::Status migrate(Database& database, std::span<const char* const> steps) {
  PFEM_ASSIGN(std::int64_t version, database.integer("PRAGMA user_version"));
  if (version < 0 || version > std::ssize(steps)) {
    return absl::FailedPreconditionError(absl::StrCat("the job database has version ", version,
                                                      ", and this build reads up to ", steps.size(),
                                                      "; use a newer pfemd"));
  }
  for (; version < std::ssize(steps); ++version) {
    PFEM_TRY(database.transaction([&] {
      return database.script(absl::StrCat(steps[version], ";PRAGMA user_version = ", version + 1));
    }));
  }
  return absl::OkStatus();
}

}  // namespace pfem::store
