// What goes with a case: uploads, previews and outlines.
#include <future>

#include "client/api/download.h"
#include "tests/support/service.h"

namespace pfem::test {
namespace {

namespace fs = std::filesystem;
using absl::StatusCode;
using testing::ElementsAre;
using testing::HasSubstr;

// The example of FIPS 180.
constexpr const char* kHashOfAbc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

class Uploads : public ServiceTest {
 protected:
  absl::StatusOr<v1::UploadFileResponse> send(const std::string& id, std::int64_t offset,
                                              const std::string& data, std::int64_t total) const {
    v1::UploadFileRequest request;
    request.set_upload_id(id);
    request.mutable_chunk()->set_offset(offset);
    request.mutable_chunk()->set_data(data);
    request.mutable_chunk()->set_total_size(total);
    return client().upload(request);
  }
  std::string upload(const std::string& content) const {
    return send(client::unique_id(), 0, content, std::ssize(content)).value().sha256();
  }

  absl::StatusOr<v1::Job> submit_with(const std::vector<std::pair<std::string, std::string>>& files) const {
    v1::CreateJobRequest request = request_for();
    for (const auto& [name, hash] : files) {
      v1::CaseSource::Attachment& file = *request.mutable_job()->mutable_source()->add_attachments();
      file.set_name(name);
      file.set_sha256(hash);
    }
    return client().create(request);
  }

  // The daemon sweeps when it starts.
  void let_two_days_pass() {
    for (const char* folder : {"uploads", "attachments"}) {
      for (const auto& entry : fs::recursive_directory_iterator(daemon_.state / folder))
        fs::last_write_time(entry, fs::file_time_type::clock::now() - std::chrono::hours(48));
    }
    restart({});
  }
  bool is_kept(const std::string& hash) const { return fs::exists(daemon_.state / ("attachments/" + hash)); }
};

TEST_F(Uploads, ChunksMayBeRepeatedAndOutlastARestart) {
  EXPECT_EQ(send("a", 0, "ab", 3)->sha256(), "");
  restart({});
  EXPECT_EQ(send("a", 0, "a", 3)->received(), 2);
  for (int repeat = 0; repeat < 2; ++repeat) EXPECT_EQ(send("a", 1, "bc", 3)->sha256(), kHashOfAbc);
  EXPECT_THAT(send("a", 0, "xyz", 3), IsError(StatusCode::kAlreadyExists, "other content"));
  EXPECT_THAT(send("b", 2, "c", 3), IsError(StatusCode::kOutOfRange, "only 0 bytes"));
  EXPECT_THAT(send("b", 0, "abcd", 3), IsError(StatusCode::kInvalidArgument, "total_size"));
  EXPECT_EQ(upload("").size(), 64);
}

TEST_F(Uploads, LimitsRefuseTheFirstChunk) {
  restart({"--upload-size", "10MB", "--owner-uploads", "15MB"});
  EXPECT_THAT(send("a", 0, "x", 10'000'001), IsError(StatusCode::kResourceExhausted, "limit of 10 MB"));
  EXPECT_TRUE(send("a", 0, "x", 10'000'000).ok());
  EXPECT_THAT(send("b", 0, "x", 6'000'000), IsError(StatusCode::kResourceExhausted, "15 MB a day"));
  EXPECT_THAT(send("a", 1, std::string(common::kChunkBytes + 1, 'x'), 10'000'000),
              IsError(StatusCode::kInvalidArgument, "1 MiB"));
}

TEST_F(Uploads, AnAttachmentCannotNameAPath) {
  const std::string hash = upload("abc");
  for (const char* name : {"", "..", "../x", "a/b", "a\\b", ".hidden", "a\nb"})
    EXPECT_THAT(submit_with({{name, hash}}), IsError(StatusCode::kInvalidArgument, "another name")) << name;
  EXPECT_THAT(submit_with({{"a", "../jobs.sqlite"}}), IsError(StatusCode::kInvalidArgument, "sha256"));
  EXPECT_THAT(submit_with({{"a", hash}, {"a", hash}}),
              IsError(StatusCode::kInvalidArgument, "two attachments"));
  EXPECT_THAT(submit_with({{"a", std::string(64, '0')}}),
              IsError(StatusCode::kFailedPrecondition, "upload it again"));
}

TEST_F(Uploads, AJobKeepsItsFilesThroughSweepsAndBackups) {
  const std::string used = upload("abc"), unused = upload("other");
  ASSERT_TRUE(client().drain(false).ok());
  const std::string job = submit_with({{"Maße der Wand.csv", used}, {"copy", used}}).value().name();
  const Scratch folder;
  ASSERT_EQ(Program("pfemd", {"backup", folder / "backup", "--state", daemon_.state.path()}).wait().code, 0);
  EXPECT_EQ(folder.read("backup/attachments/" + used), "abc");

  let_two_days_pass();
  EXPECT_TRUE(eventually([&] { return !is_kept(unused); }));
  EXPECT_TRUE(outcome_of(job).passed());
  ASSERT_TRUE(client::download(client(), job, folder / "results").ok());
  EXPECT_EQ(folder.read("results/attached/Maße der Wand.csv"), "abc");

  ASSERT_TRUE(client().remove(job).ok());
  let_two_days_pass();
  EXPECT_TRUE(eventually([&] { return !is_kept(used); }));
}

class Previews : public ServiceTest {
 protected:
  absl::StatusOr<v1::PreviewCaseResponse> preview(const Words& overrides = {}) const {
    return client().preview(source_of(kTinyCase, overrides));
  }
};

TEST_F(Previews, AreTheJobsFirstSnapshotAndNeedNoFreeCore) {
  const std::string job = start_endless();
  const v1::PreviewCaseResponse shown = preview().value();
  EXPECT_EQ(shown.coarsening(), 1);
  ASSERT_GE(shown.data_size(), 6);
  for (int i = 0; i < shown.data_size(); ++i) {
    v1::ReadArrayRequest request;
    request.set_job(job);
    request.set_array(shown.snapshot().arrays(i).name());
    // The first pressure depends a little on the length of the first step.
    if (request.array() == "pressure") continue;
    EXPECT_TRUE(shown.data(i) == client().read_array(request)->data()) << request.array();
  }
  EXPECT_EQ(client().list({})->jobs_size(), 1);
  EXPECT_TRUE(fs::is_empty(daemon_.state / "previews"));
}

TEST_F(Previews, ALargeMeshIsCoarsenedToFitOneMessage) {
  const v1::PreviewCaseResponse shown = preview({"domain.element_size=0.002"}).value();
  EXPECT_EQ(shown.check().size().elements(), 500'000);
  EXPECT_NEAR(shown.coarsening(), 2.4, 0.15);
}

TEST_F(Previews, SoAreManyGrains) {
  const v1::PreviewCaseResponse shown =
      preview({"grains.sand={diameter: 0.001, density: 2000, fill: {count: 200000}}"}).value();
  EXPECT_EQ(shown.check().size().grains(), 200'000);
  const auto drops = std::ranges::find(shown.snapshot().arrays(), "drops", &v1::Array::name);
  EXPECT_NEAR(drops->count() * shown.coarsening() * shown.coarsening(), 200'000, 100);
}

TEST_F(Previews, GmshsMeshIsCoarsenedToo) {
  const v1::PreviewCaseResponse shown =
      preview({"domain.obstacles.disc={ball: {center: [0.7, 0.7], radius: 0.2}, element_size: 0.0002}"})
          .value();
  EXPECT_GT(shown.coarsening(), 1.5);
  EXPECT_LT(shown.snapshot().arrays(1).count(), shown.check().size().elements() / 1.5);
}

TEST_F(Previews, FaultsAndDoubtsAreTold) {
  EXPECT_EQ(preview({"time.end=-1"})->check().diagnostics(0).key(), "time.end");
  EXPECT_THAT(preview({"regions[1].box={min: [0.01, 0.01], max: [0.011, 0.011]}"})->warnings(),
              ElementsAre(HasSubstr("no water")));
}

TEST_F(Previews, ACrowdIsTurnedAway) {
  std::vector<std::future<absl::Status>> calls(8);
  for (auto& call : calls) call = std::async([&] { return preview({"domain.element_size=0.005"}).status(); });
  std::vector<absl::Status> statuses(calls.size());
  std::ranges::transform(calls, statuses.begin(), &std::future<absl::Status>::get);
  EXPECT_THAT(statuses, testing::Contains(absl::OkStatus()));
  EXPECT_THAT(statuses, testing::Contains(IsError(StatusCode::kResourceExhausted, "2 previews")));
}

TEST_F(Previews, AJobsCaseComesWithItsChangesAndOutline) {
  const v1::JobCase found =
      client()
          .get_case(submit(
              {"gravity=[9.81, 0]", "expect[1]={of: floor.pressure, at: 0.1, value: 200, tolerance: 10%}"}))
          .value();
  EXPECT_EQ(found.source().text(), kTinyCase);
  EXPECT_THAT(found.text(), HasSubstr("floor.pressure"));
  const v1::CaseOutline& outline = found.outline();
  EXPECT_THAT(outline.up(), ElementsAre(-1, 0, 0));
  EXPECT_EQ(outline.materials(1).name(), "air");
  EXPECT_EQ(outline.columns(0).unit(), "m^2");
  ASSERT_EQ(outline.targets_size(), 1);
  EXPECT_EQ(outline.targets(0).ShortDebugString(),
            R"(expectation: 1 column: "floor.pressure" from: 0.1 to: 0.1 low: 180 high: 220)");
}

}  // namespace
}  // namespace pfem::test
