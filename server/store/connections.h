#pragma once

#include <condition_variable>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "absl/functional/function_ref.h"
#include "google/protobuf/timestamp.pb.h"
#include "server/store/database.h"

namespace pfem::store {

// The database, for many threads. One connection does all writes and checkpoints, since SQLite 3.40 has a
// rare race between two. Reads have connections of their own, and never wait for a commit.
class Connections {
 public:
  struct Options {
    std::filesystem::path path;
    bool durable = true;  // If not, a power cut may lose or damage the database.
    std::function<google::protobuf::Timestamp()> now;
    // Called when the disk is full. Returns whether it has freed some space.
    std::function<bool()> make_room;
  };

  using Work = absl::FunctionRef<absl::Status(Database&)>;

  // Creates or migrates the tables.
  static absl::StatusOr<std::unique_ptr<Connections>> open(Options options);

  // Work that returns OK survives any crash. Work that fails is undone, though if it was the commit that
  // failed, a crash may bring it back whole. Writes that arrive together share one commit, so the work may
  // run on another thread, and more than once.
  absl::Status write(Work work);
  // The same for work(database, 0) to work(database, count - 1), each of which succeeds or fails by itself.
  using Works = absl::FunctionRef<absl::Status(Database&, std::size_t)>;
  std::vector<absl::Status> write_each(std::size_t count, Works work);

  // Each statement sees all writes that have returned.
  absl::Status read(Work work);

  google::protobuf::Timestamp now() const { return options_.now(); }

 private:
  struct Write;

  Connections(Database writer, Options options) : options_(std::move(options)), writer_(std::move(writer)) {}

  void commit(const std::vector<Write*>& batch);
  absl::Status run_batch(const std::vector<Write*>& batch, bool& spoiled);

  const Options options_;

  std::mutex write_mutex_;
  Database writer_;  // belongs to the thread that leads
  bool has_leader_ = false;
  std::vector<Write*> waiting_;

  // After the writer, so that the writer closes last and folds the log into the database.
  std::mutex read_mutex_;
  std::condition_variable reader_returned_;
  std::vector<Database> idle_readers_;
};

}  // namespace pfem::store
