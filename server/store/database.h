// A thin, owning wrapper of SQLite.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <variant>

#include "absl/status/statusor.h"
#include "absl/types/span.h"

struct sqlite3;
struct sqlite3_stmt;

namespace pfem::store {

// One connection, for one thread at a time. A full disk is RESOURCE_EXHAUSTED, and any other fault INTERNAL.
class Database {
 public:
  // Text is bound as a blob, so any bytes are safe.
  using Value = std::variant<std::nullptr_t, std::int64_t, std::string_view>;

  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    std::int64_t integer(int column) const;
    std::string_view bytes(int column) const;  // valid until the next row

   private:
    sqlite3_stmt* statement_;
  };

  enum class Access { kRead, kWrite };
  static absl::StatusOr<Database> open(const std::filesystem::path& path, Access access);

  // Runs statements that have no parameters.
  absl::Status script(const std::string& sql);

  // Runs one statement, which stays prepared. `visit` sees each row, and returns whether it wants more.
  absl::Status run(const std::string& sql, absl::Span<const Value> parameters,
                   const std::function<bool(const Row&)>& visit = {});
  // The first column of the first row, or zero if there is none.
  absl::StatusOr<std::int64_t> integer(const std::string& sql, absl::Span<const Value> parameters = {});

  // Commits if the work succeeds, and else rolls back.
  absl::Status transaction(const std::function<absl::Status()>& work);

  // Some errors end a transaction by themselves.
  bool in_transaction() const;

  std::int64_t last_row_id() const;
  // Rows inserted, updated or deleted so far.
  std::int64_t changes() const;

 private:
  struct Closer {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  absl::Status error() const;

  std::unique_ptr<sqlite3, Closer> connection_;
  std::unordered_map<std::string, std::unique_ptr<sqlite3_stmt, Closer>> statements_;
};

}  // namespace pfem::store
