// The scheduler and the real store, under random submits, cancels, crashes, failed writes and power cuts.
// PFEM_SEEDS says how many histories to try. Half are on a cluster, whose workers outlast the daemon.
#include <gtest/gtest.h>
#include <sqlite3.h>

#include <random>

#include "absl/strings/str_cat.h"
#include "tests/support/world.h"

namespace pfem::test {
namespace {

constexpr int kActions = 300;

// What clients have been told of a job.
struct Promise {
  std::vector<std::string> events;
  int rows = 0;
  bool cancelled = false;
  std::string final_record;
  enum class Life { kExists, kMayBeDeleted, kDeleted } life = Life::kExists;
};

class Simulation {
 public:
  Simulation(unsigned seed, std::map<std::string, int>& tally)
      : random_(seed), tally_(tally), world_(seed % 2 == 0) {
    world_.disk.fault = [this] { return fault(); };
  }

  void run() {
    for (int action = 0; action < kActions && !testing::Test::HasFailure(); ++action) {
      act();
      if (dies_in_ == 0) restart(true);
      check();
    }
    restart(true);
    for (world_.pass(1); !world_.workers.empty(); world_.pass(1))
      world_.finish(world_.workers.begin()->first);
    restart(true);
    check();
    for (const auto& [id, promise] : promises_) {
      EXPECT_TRUE(!promise.final_record.empty() || promise.life == Promise::Life::kDeleted)
          << "job " << id << " never ended";
    }
  }

 private:
  int below(int limit) { return static_cast<int>(random_() % limit); }
  std::string any_owner() { return absl::StrCat("owner", below(3)); }

  int fault() {
    if (dies_in_ > 0) --dies_in_;
    if (dies_in_ == 0) return SQLITE_IOERR_WRITE;
    if (fails_one_in_ == 0 || below(fails_one_in_) != 0) return SQLITE_OK;
    ++tally_["failed writes"];
    return below(2) == 0 ? SQLITE_FULL : SQLITE_IOERR_WRITE;
  }

  void heal() {
    fails_one_in_ = 0;
    dies_in_ = -1;
    world_.refuses_to_start = world_.disk_is_full = false;
  }

  void restart(bool power_cut) {
    ++tally_[power_cut ? "power cuts" : "kills of the daemon"];
    world_.kill();
    if (power_cut)
      world_.disk.cut_power([&, most = below(2)] { return most == 1 ? below(20) != 0 : below(2) == 0; });
    heal();
    world_.start_server();
    rereads_ = true;
  }

  void act() {
    const int action = below(100);
    if (action < 12) return submit();
    if (action < 16) return cancel();
    if (action < 18) return remove();
    if (action < 25) return world_.pass(below(40));
    if (action < 27) return restart(action == 25);
    if (action < 36) return change_conditions(action - 27);
    if (world_.workers.empty()) return world_.pass(1);
    const JobId id = std::next(world_.workers.begin(), below(static_cast<int>(world_.workers.size())))->first;
    if (action < 45) return world_.crash(id, action == 36);
    if (action < 52 && !world_.workers[id].assignment.has_ending()) return world_.checkpoint(id);
    world_.advance(id);
  }

  void change_conditions(int change) {
    scheduler::Scheduler& scheduler = world_.server->scheduler;
    v1::Quota quota;
    quota.set_cores(below(4));
    if (change == 0) dies_in_ = 1 + below(60);
    if (change == 1) fails_one_in_ = below(2) == 0 ? 1 : 30;
    if (change == 2) world_.refuses_to_start = below(4) == 0;
    if (change == 3) scheduler.set_draining(below(4) == 0);
    if (change == 4) scheduler.set_quota(any_owner(), quota).IgnoreError();
    if (change == 5 && below(4) == 0) scheduler.suspend_all();
    if (change == 6) world_.disk_is_full = below(4) == 0;
    if (change > 6) heal();
  }

  // Some are repeats, as from a client that got no answer.
  void submit() {
    if (requests_.empty() || below(4) != 0) {
      requests_.push_back({1 + below(5), 1 + below(70), any_owner(), below(3), below(5) == 0 ? 30.0 : 0,
                           absl::StrCat(requests_.size())});
    }
    const World::Spec& spec =
        requests_[requests_.size() - 1 - below(std::min<int>(2, static_cast<int>(requests_.size())))];
    const absl::StatusOr<v1::Job> job = world_.try_submit(spec);
    if (!job.ok()) return;
    const JobId id = common::id_of(*job);
    JobId& earlier = made_by_request_[spec.request_id];
    EXPECT_TRUE(earlier == 0 || earlier == id || promises_[earlier].life != Promise::Life::kExists);
    EXPECT_NE(promises_[earlier = id].life, Promise::Life::kDeleted) << "an id was used again";
  }

  JobId recent_job() { return promises_.empty() ? 0 : promises_.rbegin()->first - below(8); }

  void cancel() {
    const JobId id = recent_job();
    if (world_.server->scheduler.cancel(id).ok()) promises_[id].cancelled = true;
  }

  void remove() {
    const JobId id = recent_job();
    if (!promises_.contains(id) || promises_[id].life == Promise::Life::kDeleted) return;
    const absl::Status status = world_.server->jobs.remove(id);
    if (absl::IsFailedPrecondition(status)) return;
    promises_[id].life = status.ok() ? Promise::Life::kDeleted : Promise::Life::kMayBeDeleted;
  }

  void check() {
    std::map<JobId, v1::Job> stored;
    auto page = world_.server->jobs.list({}, std::numeric_limits<JobId>::max(), 1000).value();
    for (v1::Job& job : page.items) stored[common::id_of(job)] = std::move(job);
    for (auto& [id, promise] : promises_) {
      if (stored.contains(id)) continue;
      EXPECT_NE(promise.life, Promise::Life::kExists) << "job " << id << " is lost";
      if (rereads_) promise.life = Promise::Life::kDeleted;
    }
    for (const auto& [id, job] : stored) check_job(job, promises_[id]);
    check_capacity(stored);
    check_accounts(stored);
    rereads_ = false;
  }

  void check_job(const v1::Job& job, Promise& promise) {
    SCOPED_TRACE(job.name());
    EXPECT_NE(promise.life, Promise::Life::kDeleted) << "a deleted job is back";
    const bool is_final = common::is_final(job.state());
    EXPECT_TRUE(!promise.cancelled || is_final || job.state() == v1::Job::CANCELLING) << "a cancel is lost";
    if (!promise.final_record.empty()) {
      EXPECT_EQ(job.SerializeAsString(), promise.final_record) << "a final state has changed";
    } else if (is_final) {
      promise.final_record = job.SerializeAsString();
      ++tally_[v1::Job::State_Name(job.state()) + (job.attempts() > 1 ? " after several attempts" : "")];
    }

    std::size_t seen = rereads_ ? 0 : promise.events.size();
    const auto page =
        world_.server->jobs.events(common::id_of(job), static_cast<std::int64_t>(seen), 1000).value();
    for (const v1::Event& event : page.items) {
      ASSERT_EQ(event.number(), ++seen) << "a gap in the events";
      if (seen > promise.events.size()) {
        promise.events.push_back(event.SerializeAsString());
        for (const auto& row : event.steps().rows())
          EXPECT_EQ(row.time(), promise.rows++) << "a row is missing or repeated";
      }
      EXPECT_EQ(event.SerializeAsString(), promise.events[seen - 1]) << "an event has changed";
    }
    EXPECT_EQ(promise.events.size(), job.last_event());
    EXPECT_TRUE(job.state() != v1::Job::SUCCEEDED || promise.rows == World::kSteps + 1);
  }

  // World::start() refuses a second worker for a job.
  void check_capacity(const std::map<JobId, v1::Job>& stored) {
    scheduler::Budget used;
    for (const auto& [id, worker] : world_.workers) {
      const v1::Job& job = stored.at(id);
      const bool may_wait = worker.is_launch() || worker.is_lost;
      EXPECT_TRUE(!common::is_final(job.state()) && (job.state() != v1::Job::QUEUED || may_wait))
          << job.name();
      if (worker.assignment.has_ending() || worker.is_lost) continue;
      used.cores += worker.assignment.threads();
      used.memory_bytes += job.size().memory_bytes();
    }
    EXPECT_LE(used.cores, World::kBudget.cores);
    EXPECT_LE(used.memory_bytes, World::kBudget.memory_bytes);
  }

  void check_accounts(const std::map<JobId, v1::Job>& stored) {
    auto owners = world_.server->owners.list("", 10).value();
    for (v1::Owner& owner : owners.items) {
      for (const auto& [id, job] : stored) {
        if (job.owner() != owner.owner()) continue;
        owner.set_jobs(owner.jobs() - (common::is_final(job.state()) ? 0 : 1));
        owner.set_stored_bytes(owner.stored_bytes() - job.stored_bytes());
      }
      EXPECT_TRUE(owner.jobs() == 0 && owner.stored_bytes() == 0) << "is off by " << owner.DebugString();
    }
  }

  std::mt19937 random_;
  std::map<std::string, int>& tally_;
  int fails_one_in_ = 0;
  int dies_in_ = -1;  // disk operations until the machine loses power
  bool rereads_ = false;
  std::vector<World::Spec> requests_;
  std::map<std::string, JobId> made_by_request_;
  std::map<JobId, Promise> promises_;
  World world_;
};

TEST(Simulation, KeepsThePromisesWhateverHappens) {
  const char* given = std::getenv("PFEM_SEEDS");
  const int seeds = given != nullptr ? std::stoi(given) : 80;
  std::map<std::string, int> tally;
  for (int seed = 1; seed <= seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    Simulation(seed, tally).run();
  }
  for (const auto& [what, count] : tally) std::cout << count << " " << what << "\n";
  // Each final state, at once and after several attempts, and each kind of fault.
  EXPECT_EQ(tally.size(), 9);
}

}  // namespace
}  // namespace pfem::test
