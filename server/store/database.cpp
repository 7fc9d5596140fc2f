#include "server/store/database.h"

#include <sqlite3.h>

#include <cerrno>

#include "solver/base/status.h"

namespace pfem::store {

void Database::Closer::operator()(sqlite3* connection) const {
  sqlite3_close_v2(connection);
}

void Database::Closer::operator()(sqlite3_stmt* statement) const {
  sqlite3_finalize(statement);
}

std::int64_t Database::Row::integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

std::string_view Database::Row::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
}

absl::StatusOr<Database> Database::open(const std::filesystem::path& path, Access access) {
  sqlite3* connection = nullptr;
  const int mode =
      access == Access::kRead ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  const int code = sqlite3_open_v2(path.c_str(), &connection, mode | SQLITE_OPEN_NOMUTEX, nullptr);
  Database database;
  database.connection_.reset(connection);
  if (code != SQLITE_OK) return database.error();
  constexpr int kBusyMilliseconds = 5000;
  sqlite3_busy_timeout(connection, kBusyMilliseconds);
  return database;
}

absl::Status Database::error() const {
  const int code = sqlite3_errcode(connection_.get());
  if (code == SQLITE_FULL || (code == SQLITE_IOERR && sqlite3_system_errno(connection_.get()) == ENOSPC)) {
    return absl::ResourceExhaustedError("the job database failed: the disk is full");
  }
  return absl::InternalError(std::string("the job database failed: ") + sqlite3_errmsg(connection_.get()));
}

absl::Status Database::script(const std::string& sql) {
  return sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr) == SQLITE_OK
             ? absl::OkStatus()
             : error();
}

absl::Status Database::run(const std::string& sql, absl::Span<const Value> parameters,
                           const std::function<bool(const Row&)>& visit) {
  auto& prepared = statements_[sql];
  if (prepared == nullptr) {
    sqlite3_stmt* created = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), sql.c_str(), -1, &created, nullptr) != SQLITE_OK) {
      return error();
    }
    prepared.reset(created);
  }
  sqlite3_stmt* statement = prepared.get();
  int position = 0;
  for (const Value& value : parameters) {
    ++position;
    if (const auto* integer = std::get_if<std::int64_t>(&value)) {
      sqlite3_bind_int64(statement, position, *integer);
    } else if (const auto* bytes = std::get_if<std::string_view>(&value)) {
      sqlite3_bind_blob64(statement, position, bytes->empty() ? "" : bytes->data(), bytes->size(),
                          SQLITE_STATIC);
    }
  }
  int code = sqlite3_step(statement);
  while (code == SQLITE_ROW && (!visit || visit(Row(statement)))) code = sqlite3_step(statement);
  absl::Status status = code == SQLITE_ROW || code == SQLITE_DONE ? absl::OkStatus() : error();
  sqlite3_reset(statement);
  sqlite3_clear_bindings(statement);
  return status;
}

absl::StatusOr<std::int64_t> Database::integer(const std::string& sql, absl::Span<const Value> parameters) {
  std::int64_t value = 0;
  PFEM_TRY(run(sql, parameters, [&](const Row& row) {
    value = row.integer(0);
    return false;
  }));
  return value;
}

bool Database::in_transaction() const {
  return sqlite3_get_autocommit(connection_.get()) == 0;
}

absl::Status Database::transaction(const std::function<absl::Status()>& work) {
  // A read lock that is upgraded later would fail at once, whatever the busy timeout.
  PFEM_TRY(run("BEGIN IMMEDIATE", {}));
  absl::Status status = work();
  if (status.ok()) status = run("COMMIT", {});
  if (in_transaction()) run("ROLLBACK", {}).IgnoreError();
  return status;
}

std::int64_t Database::changes() const {
  return sqlite3_total_changes64(connection_.get());
}

std::int64_t Database::last_row_id() const {
  return sqlite3_last_insert_rowid(connection_.get());
}

}  // namespace pfem::store
