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

  Work work;
  absl::Status status;
  Turn turn = Turn::kWait;
  std::condition_variable changed;
};

absl::StatusOr<std::unique_ptr<Connections>> Connections::open(Options options) {
  PFEM_ASSIGN(Database writer, Database::open(options.path, Database::Access::kWrite));
  PFEM_TRY(writer.script(absl::StrCat("PRAGMA synchronous = ", options.durable ? "FULL" : "OFF",
                                      "; PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16000000;"
                                      "PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY;"
                                      "PRAGMA secure_delete = OFF")));
  PFEM_TRY(migrate(writer));
  std::unique_ptr<Connections> connections(new Connections(std::move(writer), std::move(options)));
  for (int i = 0; i < kReaders; ++i) {
    PFEM_ASSIGN(connections->idle_readers_.emplace_back(),
                Database::open(connections->options_.path, Database::Access::kRead));
  }
  return connections;
}

// The first to arrive leads: it commits all that are waiting, then hands over to the next.
absl::Status Connections::write(Work work) {
  Write own{work};
  std::unique_lock lock(write_mutex_);
  waiting_.push_back(&own);
  if (std::exchange(has_leader_, true)) {
    own.changed.wait(lock, [&] { return own.turn != Write::Turn::kWait; });
    if (own.turn == Write::Turn::kDone) return own.status;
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
  return own.status;
}

void Connections::commit(const std::vector<Write*>& batch) {
  const auto run_all = [&]() -> absl::Status {
    for (Write* write : batch) {
      PFEM_TRY(writer_.run("SAVEPOINT work", {}));
      write->status = run_caught(write->work, writer_);
      if (!writer_.in_transaction()) return write->status;
      if (!write->status.ok()) PFEM_TRY(writer_.run("ROLLBACK TO work", {}));
      PFEM_TRY(writer_.run("RELEASE work", {}));
    }
    return absl::OkStatus();
  };
  absl::Status status = writer_.transaction(run_all);
  while (absl::IsResourceExhausted(status) && options_.make_room && options_.make_room()) {
    status = writer_.transaction(run_all);
  }
  if (status.ok()) return;
  for (Write* write : batch) write->status = status;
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
