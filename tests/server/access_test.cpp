// Tokens, roles, quotas and TLS, against the real daemon.
#include <csignal>
#include <future>

#include "pfem/v1/job_service.pb.h"
#include "tests/support/service.h"

namespace pfem::test {
namespace {

using absl::StatusCode;
using testing::HasSubstr;

class Access : public ServiceTest {
 protected:
  std::string token(const std::string& owner, v1::Role role) const {
    return client(admin_).create_token(owner, role).value().secret();
  }

  void set_quota(const std::string& owner, const v1::Quota& quota) const {
    v1::SetQuotaRequest request;
    request.set_owner(owner);
    *request.mutable_quota() = quota;
    ASSERT_TRUE(client(admin_).set_quota(request).ok());
  }

  const std::string admin_ = client().create_token("root", v1::ADMIN).value().secret();
  const std::string ann_ = token("ann", v1::SUBMITTER);
  const std::string ci_ = token("ci", v1::SUBMITTER);
  const std::string viewer_ = token("board", v1::VIEWER);
};

// Every call of the API, with the least role that may make it.
std::vector<std::pair<v1::Role, absl::Status>> make_every_call(const client::Client& client) {
  const std::string job = "jobs/999";
  return {{v1::VIEWER, client.get(job).status()},
          {v1::VIEWER, client.get_case(job).status()},
          {v1::VIEWER, client.list({}).status()},
          {v1::VIEWER, client.watch(job, 0, {})},
          {v1::VIEWER, client.list_events({}).status()},
          {v1::VIEWER, client.get_snapshot({}).status()},
          {v1::VIEWER, client.read_array({}).status()},
          {v1::VIEWER, client.watch_snapshots({}, {})},
          {v1::VIEWER, client.list_files({}).status()},
          {v1::VIEWER, client.read_file({}).status()},
          {v1::VIEWER, client.get_server().status()},
          {v1::VIEWER, client.list_owners({}).status()},
          {v1::SUBMITTER, client.check({}).status()},
          {v1::SUBMITTER, client.preview({}).status()},
          {v1::SUBMITTER, client.upload({}).status()},
          {v1::SUBMITTER, client.create({}).status()},
          {v1::SUBMITTER, client.resume({}).status()},
          {v1::SUBMITTER, client.cancel(job).status()},
          {v1::SUBMITTER, client.remove(job)},
          {v1::ADMIN, client.drain(true).status()},
          {v1::ADMIN, client.create_token("", v1::ADMIN).status()},
          {v1::ADMIN, client.list_tokens({}).status()},
          {v1::ADMIN, client.revoke_token("").status()},
          {v1::ADMIN, client.set_quota({}).status()}};
}

TEST_F(Access, EveryCallNeedsATokenAndItsRole) {
  const std::size_t call_count = v1::GetJobRequest::descriptor()->file()->service(0)->method_count() +
                                 v1::Server::descriptor()->file()->service(0)->method_count();
  for (const std::string& bad :
       {std::string(), admin_ + "0", admin_.substr(0, 40), std::string("line\nbreak")}) {
    const auto calls = make_every_call(client(bad));
    ASSERT_EQ(calls.size(), call_count) << "a new call needs a line above";
    for (const auto& [needed, status] : calls) EXPECT_EQ(status.code(), StatusCode::kUnauthenticated);
  }
  for (const auto& [role, secret] :
       {std::pair(v1::VIEWER, viewer_), {v1::SUBMITTER, ann_}, {v1::ADMIN, admin_}}) {
    for (const auto& [needed, status] : make_every_call(client(secret))) {
      EXPECT_EQ(absl::IsPermissionDenied(status), role < needed) << status;
      EXPECT_FALSE(absl::IsUnauthenticated(status));
    }
  }
}

TEST_F(Access, OnlyTheOwnerOrAnAdminChangesAJob) {
  v1::CreateJobRequest request = request_for(endless());
  request.mutable_job()->set_owner("ci");
  const v1::Job job = client(ann_).create(request).value();
  EXPECT_EQ(client(viewer_).get(job.name())->owner(), "ann");
  EXPECT_THAT(client(ci_).cancel(job.name()), IsError(StatusCode::kPermissionDenied, "belongs to ann"));
  EXPECT_EQ(client(ci_).wait(client(ann_).cancel(job.name()).value())->state(), v1::Job::CANCELLED);
  v1::ResumeJobRequest resume;
  resume.set_name(job.name());
  EXPECT_TRUE(absl::IsPermissionDenied(client(ci_).resume(resume).status()));
  EXPECT_TRUE(absl::IsPermissionDenied(client(ci_).remove(job.name())));
  EXPECT_TRUE(client(admin_).remove(job.name()).ok());
}

TEST_F(Access, RevokingEndsOpenStreamsAndOutlastsACrash) {
  const std::string name = client(ann_).create(request_for(endless())).value().name();
  const std::string environment = read_file("/proc/" + std::to_string(daemon_.worker()) + "/environ").value();
  const absl::Status watched = client(viewer_).watch(
      name, 0, [&](const v1::Event&) { return client(admin_).revoke_token("tokens/4").ok(); });
  EXPECT_THAT(watched, IsError(StatusCode::kUnauthenticated, "revoked"));
  EXPECT_THAT(daemon_.stop(SIGKILL).err + environment, testing::Not(HasSubstr("pfem_")));
  daemon_.start();
  EXPECT_TRUE(absl::IsUnauthenticated(client(viewer_).get(name).status()));
  EXPECT_TRUE(client(ann_).get(name).ok());
  EXPECT_EQ(client(admin_).list_tokens({})->tokens(0).secret(), "");
}

TEST_F(Access, QuotasRefuseOneOwnerAndNameThemselves) {
  restart({"--owner-jobs", "1"});
  v1::CreateJobRequest request = request_for(endless());
  request.set_request_id("first");
  const v1::Job job = client(ann_).create(request).value();
  EXPECT_THAT(client(ann_).create(request_for()),
              IsError(StatusCode::kResourceExhausted, "quota of 1 queued or running"));
  EXPECT_EQ(client(ann_).create(request)->name(), job.name());
  EXPECT_TRUE(client(ci_).create(request_for()).ok());

  ASSERT_TRUE(client(ann_).wait(client(ann_).cancel(job.name()).value()).ok());
  v1::Quota quota;
  quota.set_stored_bytes(1000);
  set_quota("ann", quota);
  EXPECT_THAT(client(ann_).create(request_for()),
              IsError(StatusCode::kResourceExhausted, "storage quota is 1 kB"));
  ASSERT_TRUE(client(ann_).remove(job.name()).ok());
  EXPECT_TRUE(client(ann_).create(request_for()).ok());
}

TEST_F(Access, TheCommandLineManagesTokensAndExitsWithThreeWhenDenied) {
  const auto pfem = [&](const std::string& secret, const Words& arguments) {
    return Program("pfem", arguments, {"PFEM_SERVER=" + daemon_.address, "PFEM_TOKEN=" + secret}).wait();
  };
  const Ended anonymous = pfem("", {"list"});
  EXPECT_EQ(anonymous.code, 3);
  EXPECT_THAT(anonymous.err, HasSubstr("PFEM_TOKEN"));
  EXPECT_EQ(pfem(ann_, {"token", "create", "ann", "--role", "admin"}).code, 3);

  const std::string with_line_end = pfem(admin_, {"token", "create", "night"}).out;
  EXPECT_THAT(pfem(with_line_end, {"server"}).out, HasSubstr("night, submitter"));
  EXPECT_THAT(pfem(admin_, {"token", "list"}).out, testing::ContainsRegex("5 +night +submitter"));
  EXPECT_EQ(pfem(admin_, {"quota", "night", "--jobs", "7"}).code, 0);
  EXPECT_THAT(pfem(admin_, {"quota", "night", "--storage", "1.5GB"}).out,
              testing::ContainsRegex("night +0 +7 .* 1.5 GB"));
  EXPECT_EQ(pfem(admin_, {"token", "revoke", "5"}).code, 0);
  EXPECT_EQ(pfem(with_line_end, {"list"}).code, 3);

  const Words offline = {"create-token", "rescue", "--state", daemon_.state.path()};
  EXPECT_THAT(Program("pfemd", offline).wait().err, HasSubstr("use `pfem token create`"));
  daemon_.stop(SIGTERM);
  const std::string rescue = Program("pfemd", offline).wait().out;
  daemon_.start();
  EXPECT_THAT(pfem(rescue, {"server"}).out, HasSubstr("rescue, admin"));
}

TEST(Exposure, AnOpenAddressWithoutTokensIsRefusedBeforeItIsBound) {
  const Scratch state;
  const Ended ended = Program("pfemd", {"--state", state.path(), "--listen", "0.0.0.0:0"}).wait();
  EXPECT_EQ(ended.code, 2);
  EXPECT_THAT(ended.err, HasSubstr("without tokens"));
}

TEST_F(Access, TlsAdmitsOnlyClientsThatTrustTheCertificate) {
  const Scratch keys;
  for (const std::string name : {"own", "other"}) {
    const Words arguments = {"req",
                             "-x509",
                             "-newkey",
                             "ec",
                             "-pkeyopt",
                             "ec_paramgen_curve:P-256",
                             "-nodes",
                             "-subj",
                             "/CN=" + name,
                             "-addext",
                             "subjectAltName=IP:127.0.0.1",
                             "-keyout",
                             keys / name + ".key",
                             "-out",
                             keys / name + ".pem"};
    ASSERT_EQ(Program("/usr/bin/openssl", arguments).wait().code, 0);
  }
  const Ended mismatch = Program("pfemd", {"--state", keys / "state", "--listen", "127.0.0.1:0", "--tls-cert",
                                           keys / "own.pem", "--tls-key", keys / "other.key"})
                             .wait();
  EXPECT_THAT(mismatch.err, HasSubstr("is not the key of"));

  const std::string plain_address = daemon_.address;
  restart({"--tls-cert", keys / "own.pem", "--tls-key", keys / "own.key"});
  ASSERT_EQ(daemon_.address, "tls://" + plain_address);
  const auto run = [&](const std::string& address, const std::string& trusted) {
    return Program("pfem",
                   {"run", keys.write("tiny.yaml", kTinyCase), "--out", keys / "out", "--patience", "0"},
                   {"PFEM_SERVER=" + address, "PFEM_TOKEN=" + ann_, "PFEM_CA_FILE=" + trusted})
        .wait()
        .code;
  };
  EXPECT_EQ(run(daemon_.address, keys / "own.pem"), 0);
  EXPECT_EQ(run(daemon_.address, keys / "other.pem"), 3);
  EXPECT_EQ(run(daemon_.address, ""), 3);
  EXPECT_EQ(run(plain_address, ""), 3);
}

}  // namespace
}  // namespace pfem::test
