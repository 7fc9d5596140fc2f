// Connect and gRPC-Web, who may call, and the other routes. client/web/tests holds what real clients see of
// these.
#include <csignal>

#include "absl/strings/escaping.h"
#include "tests/support/web_test.h"

namespace pfem::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class Gateway : public WebTest {};

TEST_F(Gateway, ErrorsNameTheirCauseWithTheStatusOfTheirCode) {
  EXPECT_THAT(ask(json_call("GetJob", R"({"name": "jobs/9"})")),
              Answers(404, R"({"code":"not_found","message":"there is no job 9"})"));
  EXPECT_THAT(ask(json_call("GetJob", R"({"nmae": "jobs/9"})")), Answers(400, "nmae"));
  EXPECT_THAT(ask(json_call("GetJob", "{")), Answers(400, "not a pfem.v1.GetJobRequest"));
  EXPECT_THAT(ask(json_call("GetJob", "\xFF\xFF", {{"content-type", "application/proto"}})),
              Answers(400, "not a pfem"));
  EXPECT_THAT(ask(json_call("GetJob", "{}", {{"content-type", "text/plain"}})),
              Answers(415, "application/json"));
  EXPECT_THAT(ask(json_call("WatchJob", "{}")), Answers(415, "application/connect+json"));
  EXPECT_THAT(ask(json_call("GetJob", "{}", {{"content-encoding", "gzip"}})), Answers(501, "compressed"));
  EXPECT_THAT(ask(json_call("GetJobs", "{}")), Answers(404, "unimplemented"));
  EXPECT_THAT(ask(json_call("WatchJob", "{}", {{"content-type", "application/connect+json"}})),
              Answers(200, "zero byte"));
  EXPECT_THAT(ask(json_call("DeleteJob", R"({"name": ")" + start_endless() + "\"}")),
              Answers(400, "failed_precondition"));
}

TEST_F(Gateway, JsonMayBeEmptyOrSavedOnWindowsAndHaveEitherKindOfName) {
  submit();
  submit();
  const std::string wide = std::string("\xFF\xFE{\0}\0", 6);
  for (const std::string& all : {std::string(), std::string("\xEF\xBB\xBF{\r\n}"), wide})
    EXPECT_THAT(ask(json_call("ListJobs", all, {{"content-type", "Application/JSON; charset=utf-8"}})),
                Answers(200, "jobs/1"));
  for (const char* one : {R"({"pageSize": 1})", R"({"page_size": "1"})"})
    EXPECT_THAT(ask(json_call("ListJobs", one)), Answers(200, R"("nextPageToken":"jobs/2")"));
}

TEST_F(Gateway, OnlyCallsThatChangeNothingTakeAGet) {
  const std::string job = start_endless();
  const auto get = [&](const std::string& rest) {
    return ask(http_request("GET", "/pfem.v1.JobService/" + rest));
  };
  EXPECT_THAT(get("ListJobs"), Answers(200, "tiny"));
  EXPECT_THAT(get("GetJob?encoding=json&message=%7B%22name%22:+%22jobs%2f1%22%7D"), Answers(200, "RUNNING"));
  v1::GetJobRequest request;
  request.set_name(job);
  v1::Job found;
  ASSERT_TRUE(found.ParseFromString(
      get("GetJob?encoding=proto&base64=1&message=" + absl::WebSafeBase64Escape(request.SerializeAsString()))
          .body));
  EXPECT_EQ(found.page_url(), "http://" + daemon_.http_address + "/#/jobs/1");
  EXPECT_THAT(get("CancelJob?message=%7B%22name%22:%22jobs/1%22%7D"), Answers(405, "POST"));
}

TEST_F(Gateway, UsersTextCannotAddATrailerOrBreakTheJson) {
  const std::string request = R"({"job": ")" + submit() + R"(", "array": "\"\r\ngrpc-status: 0 é%"})";
  ended("jobs/1");
  const std::vector<std::string> frames =
      frames_of(ask(stream_call("ReadArray", request, {{"content-type", "application/grpc-web+json"}})).body);
  EXPECT_THAT(frames,
              ElementsAre(testing::MatchesRegex("\x80grpc-status: 5\r\ngrpc-message: [ -~]*%C3%A9%25'\r\n")));
  EXPECT_THAT(ask(json_call("ReadArray", request)), Answers(404, R"('\"??grpc-status: 0 é%')"));
}

TEST_F(Gateway, DeadlinesAreKept) {
  ASSERT_TRUE(client().drain(false).ok());
  const std::string job = submit();
  const std::string poll = R"({"parent": ")" + job + R"(", "afterEvent": 1, "waitSeconds": 60})";
  EXPECT_THAT(ask(json_call("ListEvents", poll, {{"connect-timeout-ms", "50"}})),
              Answers(504, "deadline_exceeded"));
  EXPECT_THAT(ask(stream_call("ListEvents", poll,
                              {{"content-type", "application/grpc-web+json"}, {"grpc-timeout", "50m"}})),
              Answers(200, "grpc-status: 4"));
  EXPECT_THAT(
      ask(stream_call("ListJobs", "{}",
                      {{"content-type", "application/grpc-web+json"}, {"grpc-timeout", "99999999H"}})),
      Answers(200, "grpc-status: 0"));
  EXPECT_THAT(ask(json_call("ListJobs", "{}", {{"connect-timeout-ms", "soon"}})), Answers(400, "not a time"));
}

TEST_F(Gateway, WithoutTokensForeignHostsAndPagesAreRefused) {
  restart_with(
      {"--http-origin", "HTTPS://Board.example.org:443/", "--http-url", "https://sim.example.org/pfem"});
  const auto status = [&](const http::Headers& headers) {
    return ask(json_call("ListJobs", "{}", headers)).status;
  };
  for (const char* host : {"localhost:9", "127.0.0.1", "[::1]:80", "LOCALHOST", "sim.example.org"})
    EXPECT_EQ(status({{"host", host}}), 200) << host;
  for (const char* host : {"other.example.org", "localhost.example.org", "127.0.0.1.example.org:80",
                           "localhost@x.example.org", ""})
    EXPECT_EQ(status({{"host", host}}), 403) << host;
  for (const char* origin : {"http://localhost", "https://sim.example.org", "https://board.example.org"})
    EXPECT_EQ(status({{"origin", origin}}), 200) << origin;
  for (const char* origin :
       {"http://localhost:81", "http://board.example.org", "https://other.example.org", "null", ""})
    EXPECT_EQ(status({{"origin", origin}}), 403) << origin;
  EXPECT_THAT(ask(http_request("GET", "/", {{"host", "other.example.org"}})), Answers(403, "--http-url"));
  EXPECT_EQ(client().get(submit())->page_url(), "https://sim.example.org/pfem/#/jobs/1");
}

TEST_F(Gateway, OnlyListedOriginsMayReadAnswers) {
  const Scratch folder;
  ASSERT_TRUE(
      replace_file(folder / "pfemd.yaml", {"http-origin: [https://a.example.org, https://b.example.org]"})
          .ok());
  restart_with({"--config", folder / "pfemd.yaml"});
  ASSERT_TRUE(client().create_token("root", v1::ADMIN).ok());
  for (const char* method : {"OPTIONS", "POST"}) {
    const auto headers = [&](const char* origin) {
      return ask(http_request(method, "/pfem.v1.JobService/ListJobs", {{"origin", origin}})).headers;
    };
    EXPECT_EQ(headers("https://b.example.org")["access-control-allow-origin"], "https://b.example.org");
    EXPECT_FALSE(headers("https://c.example.org").contains("access-control-allow-origin"));
  }
}

TEST_F(Gateway, TokensAndRolesAreThoseOfGrpc) {
  const std::string job = start_endless();
  const client::Client admin = client(client().create_token("root", v1::ADMIN)->secret());
  const http::Headers viewer = {
      {"authorization", "Bearer " + admin.create_token("board", v1::VIEWER)->secret()},
      {"host", "any.example.org"}};
  for (const char* bad : {"", "Bearer wrong", "Bearer \xC3\xA9", "Bearer a\tb"}) {
    EXPECT_THAT(ask(json_call("ListJobs", "{}", {{"authorization", bad}})), Answers(401, "unauthenticated"));
    EXPECT_EQ(ask(http_request("GET", "/metrics", {{"authorization", bad}})).status, 401);
  }
  EXPECT_THAT(ask(json_call("CancelJob", "{}", viewer)), Answers(403, "submitter"));
  EXPECT_THAT(ask(http_request("GET", "/metrics", viewer)), Answers(200, "pfem_queue_depth"));
  EXPECT_THAT(ask(http_request("GET", "/healthz")), Answers(200, "ok"));

  HttpClient watcher = connect();
  watcher.send(stream_call("WatchJob", R"({"name": ")" + job + "\"}", viewer));
  watcher.read_head();
  std::string body = watcher.read_chunk();
  ASSERT_TRUE(admin.revoke_token("tokens/2").ok());
  for (std::string more; !(more = watcher.read_chunk()).empty();) body += more;
  EXPECT_THAT(frames_of(body).back(), HasSubstr("revoked"));
}

TEST_F(Gateway, TheRequestRateSaysWhenToComeBack) {
  restart_with({"--request-rate", "1"});
  http::Response response;
  for (int i = 0; i < 100 && response.status == 200; ++i) response = ask(json_call("ListJobs", "{}"));
  EXPECT_THAT(response, Answers(429, "request rate"));
  EXPECT_EQ(response.headers["retry-after"], "1");
  EXPECT_GT(std::stoi(response.headers["trailer-pfem-retry-after-ms"]), 0);
}

TEST_F(Gateway, MetricsFollowJobsAndCalls) {
  ended(submit());
  start_endless();
  const pid_t worker = daemon_.worker();
  kill(worker, SIGKILL);
  daemon_.worker(worker);
  submit();
  EXPECT_TRUE(absl::IsNotFound(client().get("jobs/99").status()));
  EXPECT_EQ(metric("pfem_queue_depth"), 1);
  for (const char* state : {"queued", "running", "succeeded"})
    EXPECT_EQ(metric(std::string("pfem_jobs{state=\"") + state + "\"}"), 1) << state;
  EXPECT_EQ(metric("pfem_job_wait_seconds_count"), 2);
  EXPECT_DOUBLE_EQ(metric(R"(pfem_job_run_seconds_sum{state="succeeded"})"),
                   client().get("jobs/1")->run_seconds());
  EXPECT_EQ(metric(R"(pfem_job_restarts_total{cause="worker"})"), 1);
  EXPECT_EQ(metric(R"(pfem_call_seconds_count{method="CreateJob"})"), 3);
  EXPECT_EQ(metric(R"(pfem_calls_total{code="not_found",method="GetJob"})"), 1);

  daemon_.stop(SIGKILL);
  daemon_.start();
  EXPECT_EQ(metric(R"(pfem_job_restarts_total{cause="daemon"})"), 1);
}

TEST_F(Gateway, HealthFailsWhileTheDaemonStops) {
  start_endless();
  const pid_t worker = daemon_.worker();
  kill(worker, SIGSTOP);
  kill(daemon_.id(), SIGTERM);
  EXPECT_TRUE(eventually([&] { return ask(http_request("GET", "/healthz")).status == 503; }));
}

TEST_F(Gateway, PagesAreCachedAndCannotBeFramed) {
  http::Response page = ask(http_request("GET", "/"));
  EXPECT_THAT(page, Answers(200, "<title>pfem</title>"));
  EXPECT_THAT(page.headers["content-security-policy"],
              AllOf(HasSubstr("default-src 'self'"), HasSubstr("frame-ancestors 'none'")));
  EXPECT_EQ(ask(http_request("GET", "/", {{"if-none-match", page.headers["etag"]}})).status, 304);
  EXPECT_EQ(ask(http_request("GET", "/app.js", {{"if-none-match", page.headers["etag"]}})).status, 200);
  EXPECT_EQ(ask(http_request("GET", "/../jobs.sqlite")).status, 404);
}

TEST_F(Gateway, TheCommandLinePointsAtTheJobsPage) {
  const Scratch folder;
  ASSERT_TRUE(replace_file(folder / "tiny.yaml", {kTinyCase}).ok());
  const auto pfem = [&](const Words& arguments) {
    return Program("pfem", arguments, {"PFEM_SERVER=" + daemon_.address}).wait();
  };
  const Ended submitted = pfem({"submit", folder / "tiny.yaml"});
  EXPECT_EQ(submitted.out, "1\n");
  EXPECT_THAT(submitted.err, HasSubstr("http://" + daemon_.http_address + "/#/jobs/1\n"));
  EXPECT_THAT(pfem({"run", folder / "tiny.yaml", "--out", folder / "out"}).err, HasSubstr("/#/jobs/2\n"));
}

}  // namespace
}  // namespace pfem::test
