#include <gmock/gmock.h>

#include <future>

#include "server/store/digest.h"
#include "server/store/job_store.h"
#include "server/store/schema.h"
#include "server/store/token_store.h"
#include "tests/support/scratch.h"

namespace pfem::store {
namespace {

using common::log_event;
using common::state_event;
using testing::ElementsAre;

class Store : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<Connections>> open() const {
    return Connections::open(
        {.path = folder_ / kDatabaseFile, .now = [] { return google::protobuf::Timestamp(); }});
  }

  absl::StatusOr<JobId> create(const Request& request = {"ann"}, const v1::Job& job = {}) {
    const NewJob given{job, "", request};
    PFEM_ASSIGN(const JobStore::Created created, absl::StatusOr(jobs_.create({&given, 1})[0]));
    return common::id_of(created.job);
  }

  void end(JobId id) { ASSERT_TRUE(jobs_.append(id, {state_event(v1::Job::CANCELLED)}).ok()); }

  static constexpr int kQueueLength = 10;
  test::Scratch folder_;
  std::unique_ptr<Connections> connections_ = open().value();
  OwnerStore owners_{*connections_, {}, kQueueLength};
  JobStore jobs_{*connections_, owners_};
};

TEST_F(Store, ARequestIdMakesOneJobForEachOwner) {
  const std::string id("any\0'; DROP TABLE jobs; --\xFF", 27);
  EXPECT_EQ(create({"ann", id, "a"}).value(), 1);
  EXPECT_EQ(create({"ann", id, "a"}).value(), 1);
  EXPECT_TRUE(absl::IsAlreadyExists(create({"ann", id, "b"}).status()));
  EXPECT_EQ(create({"ci", id, "b"}).value(), 2);
  EXPECT_NE(create().value(), create().value());
}

TEST_F(Store, AFinalStateIsFinalAndARefusedBatchLeavesNothing) {
  ASSERT_TRUE(create().ok());
  EXPECT_TRUE(absl::IsFailedPrecondition(
      jobs_.append(1, {state_event(v1::Job::FAILED), log_event("late")}).status()));
  EXPECT_EQ(jobs_.get(1)->state(), v1::Job::QUEUED);
  EXPECT_EQ(jobs_.events(1, 0, 10)->items.size(), 1);
}

TEST_F(Store, DeletesOnlyEndedJobsThatNoneNeedsAndNeverReusesAnId) {
  v1::Job child;
  child.set_parent_job(common::job_name(create().value()));
  EXPECT_TRUE(absl::IsFailedPrecondition(jobs_.remove(1)));
  end(1);
  ASSERT_TRUE(create({"ann"}, child).ok());
  EXPECT_TRUE(absl::IsFailedPrecondition(jobs_.remove(1)));
  EXPECT_THAT(*jobs_.ended_before(1, 10), ElementsAre());
  end(2);
  EXPECT_THAT(*jobs_.ended_before(1, 10), ElementsAre(1, 2));
  EXPECT_THAT(*jobs_.ended_before(0, 10), ElementsAre());

  EXPECT_TRUE(jobs_.remove(1).ok() && jobs_.remove(2).ok());
  EXPECT_THAT(*jobs_.leftovers(), ElementsAre(1, 2));
  EXPECT_TRUE(jobs_.events(1, 0, 10)->items.empty());
  EXPECT_TRUE(absl::IsNotFound(create({"ann"}, child).status()));
  EXPECT_EQ(create().value(), 3);
}

TEST_F(Store, PagesEndByCountAndByBytes) {
  ASSERT_TRUE(create().ok());
  ASSERT_TRUE(jobs_.append(1, std::vector(5, log_event(std::string(400'000, 'x')))).ok());
  EXPECT_EQ(jobs_.events(1, 1, 1)->items.size(), 1);
  EXPECT_EQ(jobs_.events(1, 1, 100)->items.size(), 2);
  EXPECT_TRUE(jobs_.events(1, 3, 2)->more);
  EXPECT_FALSE(jobs_.events(1, 4, 2)->more);
}

TEST_F(Store, FiltersMatchAllTheirConditionsAndTakeTextLiterally) {
  for (int id = 1; id <= 8; ++id) {
    v1::Job job;
    job.set_display_name(id % 4 == 0 ? "Tank 100%" : "tank 100 litres");
    job.set_group(id < 5 ? "early" : "");
    (*job.mutable_labels())["parity"] = id % 2 == 0 ? "even" : "' OR 1 --";
    (*job.mutable_labels())["empty"] = "";
    ASSERT_TRUE(create({id % 3 == 0 ? "ci" : "ann"}, job).ok());
  }
  end(2);
  v1::JobFilter filter;
  const auto found = [&](JobId before = 100, int count = 100) {
    std::vector<JobId> ids;
    const Page<v1::Job> page = jobs_.list(filter, before, count).value();
    std::ranges::transform(page.items, std::back_inserter(ids), common::id_of);
    return ids;
  };
  (*filter.mutable_labels())["parity"] = "' OR 1 --";
  EXPECT_THAT(found(), ElementsAre(7, 5, 3, 1));
  (*filter.mutable_labels())["parity"] = "even";
  (*filter.mutable_labels())["empty"] = "";
  EXPECT_THAT(found(8, 2), ElementsAre(6, 4));
  filter.set_owner("ann");
  filter.add_states(v1::Job::QUEUED);
  filter.add_states(v1::Job::RUNNING);
  EXPECT_THAT(found(), ElementsAre(8, 4));
  filter.Clear();
  filter.set_name_contains("tANK 100%");
  EXPECT_THAT(found(), ElementsAre(8, 4));
  filter.set_group("early");
  EXPECT_THAT(found(), ElementsAre(4));
}

TEST_F(Store, WorkThatFailsHalfwayLeavesNothingAndSparesTheRestOfItsCommit) {
  const auto statuses = connections_->write_each(4, [](Database& database, std::size_t i) -> absl::Status {
    PFEM_TRY(database.run("INSERT INTO leftovers VALUES (?)", {static_cast<std::int64_t>(i)}));
    if (i == 2) throw std::bad_alloc();
    return i == 1 ? absl::AbortedError("") : absl::OkStatus();
  });
  EXPECT_TRUE(statuses[0].ok() && absl::IsAborted(statuses[1]) && absl::IsInternal(statuses[2]) &&
              statuses[3].ok());
  EXPECT_THAT(*jobs_.leftovers(), ElementsAre(0, 3));
}

// They share commits, in which some writes are refused and others are not.
TEST_F(Store, RacingSubmitsNeverPassAQuotaOrTheQueueLength) {
  v1::Quota quota;
  quota.set_jobs(3);
  ASSERT_TRUE(owners_.set_quota("ann", quota).ok());
  std::vector<std::future<absl::Status>> submits(40);
  for (int i = 0; i < 40; ++i)
    submits[i] = std::async(std::launch::async, [&, i] { return create({i < 20 ? "ann" : "ci"}).status(); });
  EXPECT_EQ(std::ranges::count_if(submits, [](auto& submit) { return submit.get().ok(); }), kQueueLength);
  EXPECT_EQ(jobs_.list({}, 100, 100)->items.size(), kQueueLength);
  EXPECT_LE(owners_.get("ann")->jobs(), 3);
}

TEST_F(Store, TokensAreKeptHashedAndARevokedOneKeepsTheServerClosed) {
  auto tokens = TokenStore::open(*connections_).value();
  EXPECT_TRUE(absl::IsFailedPrecondition(tokens->create("ann", v1::VIEWER).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(tokens->create("a b", v1::ADMIN).status()));
  const std::string secret = tokens->create("ann", v1::ADMIN)->secret();
  ASSERT_TRUE(tokens->revoke(1).ok());
  const std::string stored = folder_.read("jobs.sqlite") + folder_.read("jobs.sqlite-wal");
  EXPECT_EQ(stored.find(secret.substr(5)), std::string::npos);
  EXPECT_NE(stored.find(digest(secret)), std::string::npos);

  tokens = TokenStore::open(*connections_).value();
  EXPECT_TRUE(tokens->has_any());
  EXPECT_TRUE(tokens->find(digest(secret))->has_revoke_time());
}

TEST_F(Store, MigratesStepByStepAndRefusesADatabaseFromANewerBuild) {
  ASSERT_TRUE(create().ok());
  Database database = Database::open(folder_ / kDatabaseFile, Database::Access::kWrite).value();
  std::vector<const char*> steps(migrations().begin(), migrations().end());
  steps.insert(steps.end(),
               {"ALTER TABLE jobs ADD COLUMN colour INTEGER DEFAULT 7", "DELETE FROM jobs; not SQL"});
  EXPECT_FALSE(migrate(database, steps).ok());
  EXPECT_EQ(database.integer("SELECT colour FROM jobs").value(), 7);
  EXPECT_EQ(database.integer("PRAGMA user_version").value(), migrations().size() + 1);
  EXPECT_THAT(std::string(open().status().message()), testing::HasSubstr("use a newer pfemd"));
}

}  // namespace
}  // namespace pfem::store
