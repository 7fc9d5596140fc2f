#include <gmock/gmock.h>

#include "server/store/job_store.h"
#include "tests/support/scratch.h"

namespace pfem::store {
namespace {

using common::log_event;
using common::state_event;

class Store : public testing::Test {
 protected:
  absl::StatusOr<std::unique_ptr<JobStore>> open() const {
    return JobStore::open(
        {.path = folder_ / "jobs.sqlite", .now = [] { return google::protobuf::Timestamp(); }});
  }

  absl::StatusOr<v1::Job> create(const std::string& text, const std::string& request_id = "") const {
    v1::Job request;
    request.mutable_source()->set_text(text);
    return store_->create({}, request, request_id);
  }

  test::Scratch folder_;
  std::unique_ptr<JobStore> store_ = open().value();
};

TEST_F(Store, KeepsJobsAndNumberedEventsAcrossARestart) {
  const std::string text("any\0'; DROP TABLE jobs; --\xFF", 27);
  ASSERT_EQ(create(text)->name(), "jobs/1");
  ASSERT_TRUE(store_->append(1, {state_event(v1::Job::RUNNING), log_event("hello")}).ok());
  store_ = open().value();

  EXPECT_EQ(store_->source(1)->text(), text);
  EXPECT_EQ(store_->get(1)->attempts(), 1);
  const auto page = store_->events(1, 1, 10).value();
  ASSERT_EQ(page.items.size(), 2);
  EXPECT_EQ(page.items[1].number(), 3);
  EXPECT_EQ(page.items[1].log().text(), "hello");
}

TEST_F(Store, ARequestIdMakesOneJob) {
  EXPECT_EQ(create("a", "id")->name(), create("a", "id")->name());
  EXPECT_TRUE(absl::IsAlreadyExists(create("b", "id").status()));
  EXPECT_NE(create("a")->name(), create("a")->name());
}

TEST_F(Store, AFinalStateIsFinalAndARefusedBatchLeavesNothing) {
  ASSERT_TRUE(create("a").ok());
  EXPECT_TRUE(absl::IsFailedPrecondition(
      store_->append(1, {state_event(v1::Job::FAILED), log_event("late")}).status()));
  EXPECT_EQ(store_->get(1)->state(), v1::Job::QUEUED);
  EXPECT_EQ(store_->events(1, 0, 10)->items.size(), 1);
}

TEST_F(Store, DeletesOnlyEndedJobsAndNeverReusesAnId) {
  ASSERT_TRUE(create("a").ok());
  EXPECT_TRUE(absl::IsFailedPrecondition(store_->remove(1)));
  ASSERT_TRUE(store_->append(1, {state_event(v1::Job::CANCELLED)}).ok());
  EXPECT_TRUE(store_->remove(1).ok());
  EXPECT_TRUE(store_->events(1, 0, 10)->items.empty());
  EXPECT_EQ(create("a")->name(), "jobs/2");
}

TEST_F(Store, PagesEndByCountAndByBytes) {
  ASSERT_TRUE(create("a").ok());
  ASSERT_TRUE(store_->append(1, std::vector(5, log_event(std::string(400'000, 'x')))).ok());
  EXPECT_EQ(store_->events(1, 1, 1)->items.size(), 1);
  EXPECT_EQ(store_->events(1, 1, 100)->items.size(), 2);
  EXPECT_TRUE(store_->events(1, 3, 2)->more);
  EXPECT_FALSE(store_->events(1, 4, 2)->more);
}

TEST_F(Store, RefusesADatabaseFromANewerBuild) {
  ASSERT_TRUE(Database::open(folder_ / "jobs.sqlite")->script("PRAGMA user_version = 999").ok());
  EXPECT_THAT(std::string(open().status().message()), testing::HasSubstr("version 999"));
}

}  // namespace
}  // namespace pfem::store
