#include "server/store/connections.h"

#include "absl/strings/str_cat.h"
#include "server/store/schema.h"
#include "solver/base/status.h"

namespace pfem::store {
namespace {

constexpr int kReaders = 4;

// An exception must not pass through a leader, for whom other threads wait.
absl::Status run_caught(Connections::Work work, Database& database) {
  try {
    return work(database);
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("the job database failed: ", error.what()));
  }
}

}  // namespace

struct Connections::Write {
  enum class Turn { kWait, kLead, kDone };

  Works work;
  std::vector<absl::Status> statuses;
  std::vector<bool> has_spoiled = std::vector<bool>(statuses.size());
  Turn turn = Turn::kWait;
  std::condition_variable changed;
};

absl::StatusOr<std::unique_ptr<Connections>> Connections::open(Options options) {
  PFEM_ASSIGN(Database writer, Database::open(options.path, Database::Access::kWrite));
  PFEM_TRY(writer.script(absl::StrCat("PRAGMA synchronous = ", options.durable ? "FULL" : "OFF",
                                      "; PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 4000;"
                                      "PRAGMA journal_size_limit = 32000000;"
                                      "PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY;"
                                      "PRAGMA secure_delete = OFF; PRAGMA cache_size = -8000")));
  PFEM_TRY(migrate(writer));
  std::unique_ptr<Connections> connections(new Connections(std::move(writer), std::move(options)));
  for (int i = 0; i < kReaders; ++i) {
    PFEM_ASSIGN(connections->idle_readers_.emplace_back(),
                Database::open(connections->options_.path, Database::Access::kRead));
  }
  return connections;
}

absl::Status Connections::write(Work work) {
  return write_each(1, [&](Database& database, std::size_t) { return work(database); })[0];
}

// The first to arrive leads: it commits all that are waiting, then hands over to the next.
std::vector<absl::Status> Connections::write_each(std::size_t count, Works work) {
  Write own{work, std::vector<absl::Status>(count)};
  std::unique_lock lock(write_mutex_);
  waiting_.push_back(&own);
  if (std::exchange(has_leader_, true)) {
    own.changed.wait(lock, [&] { return own.turn != Write::Turn::kWait; });
    if (own.turn == Write::Turn::kDone) return std::move(own.statuses);
  }
  const std::vector<Write*> batch = std::exchange(waiting_, {});
  lock.unlock();
  commit(batch);
  lock.lock();
  const auto give = [](Write* write, Write::Turn turn) {
    write->turn = turn;
    write->changed.notify_one();
  };
  has_leader_ = !waiting_.empty();
  if (has_leader_) give(waiting_.front(), Write::Turn::kLead);
  for (Write* write : batch) give(write, Write::Turn::kDone);
  return std::move(own.statuses);
}

// Work that fails and leaves changes behind spoils the transaction, which is then run again without it. That
// is rare, and a savepoint around each work would double the cost of all.
absl::Status Connections::run_batch(const std::vector<Write*>& batch, bool& spoiled) {
  for (Write* write : batch) {
    for (std::size_t i = 0; i < write->statuses.size(); ++i) {
      absl::Status& status = write->statuses[i];
      if (write->has_spoiled[i]) continue;
      const std::int64_t changes = writer_.changes();
      status = run_caught([&](Database& database) { return write->work(database, i); }, writer_);
      if (!writer_.in_transaction()) return status;
      spoiled = write->has_spoiled[i] = !status.ok() && writer_.changes() != changes;
      if (spoiled) return status;
    }
  }
  return absl::OkStatus();
}

void Connections::commit(const std::vector<Write*>& batch) {
  absl::Status status;
  for (bool was_full = false;;) {
    bool spoiled = false;
    status = writer_.transaction([&] { return run_batch(batch, spoiled); });
    if (spoiled) continue;
    if (!absl::IsResourceExhausted(status) || !options_.make_room) break;
    if (std::exchange(was_full, true) && !options_.make_room()) break;
    // After this the log starts over, in the space that it has already.
    writer_.run("PRAGMA wal_checkpoint(PASSIVE)", {}).IgnoreError();
  }
  if (status.ok()) return;
  for (Write* write : batch) std::ranges::fill(write->statuses, status);
}

absl::Status Connections::read(Work work) {
  std::unique_lock lock(read_mutex_);
  reader_returned_.wait(lock, [&] { return !idle_readers_.empty(); });
  Database reader = std::move(idle_readers_.back());
  idle_readers_.pop_back();
  lock.unlock();
  absl::Status status = run_caught(work, reader);
  lock.lock();
  idle_readers_.push_back(std::move(reader));
  reader_returned_.notify_one();
  return status;
}

}  // namespace pfem::store
