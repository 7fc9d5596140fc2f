// HTTP itself: framing, limits and clients that misbehave.
#include <csignal>
#include <thread>

#include "absl/strings/str_cat.h"
#include "tests/support/property.h"
#include "tests/support/web_test.h"

namespace pfem::test {
namespace {

using testing::HasSubstr;

class Http : public WebTest {
 protected:
  const std::string health_ = http_request("GET", "/healthz");
};

std::string chunk(const std::string& bytes) {
  return absl::StrCat(absl::Hex(bytes.size()), "\r\n", bytes, "\r\n");
}

TEST_F(Http, RequestsMeanTheSameHoweverTheyAreCutUp) {
  const std::string requests = json_call("GetJob", R"({"name": "jobs/7"})") + health_ +
                               json_call("GetJob", chunk(R"({"name":)") + chunk(R"("jobs/8"})") + chunk(""),
                                         {{"transfer-encoding", "chunked"}});
  EXPECT_TRUE(rc::check([&] {
    HttpClient client = connect();
    for (std::size_t sent = 0; sent < requests.size();) {
      const auto count = any_int(1, 90);
      client.send(requests.substr(sent, count));
      sent += count;
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
    RC_ASSERT(client.read_response().body.find("no job 7") != std::string::npos);
    RC_ASSERT(client.read_response().body == "ok\n");
    RC_ASSERT(client.read_response().body.find("no job 8") != std::string::npos);
  }));
}

TEST_F(Http, ADamagedRequestIsAnsweredAndHarmsNothing) {
  restart_with({"--http-idle", "0.1"});
  const std::string sound = stream_call("WatchJob", R"({"name": "jobs/7", "afterEvent": 3})",
                                        {{"authorization", "Bearer x"}, {"connect-timeout-ms", "5000"}});
  EXPECT_TRUE(rc::check([&] {
    std::string request = sound;
    for (int faults = any_int(1, 5); faults > 0; --faults)
      request[any_int(0, static_cast<int>(request.size()))] = static_cast<char>(any_int(0, 256));
    HttpClient client = connect();
    client.send(request);
    RC_ASSERT(client.read_head().status != 500);
  }));
  restart_with({});
  EXPECT_THAT(ask(health_), Answers(200, "ok"));
}

TEST_F(Http, HeadersAndBodiesPastTheirLimitsAreRefusedHoweverTheyCome) {
  const std::string line = "x-filler: " + std::string(1000, 'x') + "\r\n";
  EXPECT_THAT(ask(http_request("GET", "/healthz", {{"x", std::string(15'000, 'x')}})), Answers(200, "ok"));
  EXPECT_THAT(ask(http_request("GET", "/" + std::string(17'000, 'x'))), Answers(431, "16 KiB"));
  HttpClient trickle = connect();
  trickle.send("GET /healthz HTTP/1.1\r\n");
  for (int i = 0; i < 17; ++i) {
    trickle.send(line);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  EXPECT_THAT(trickle.read_response(), Answers(431, "16 KiB"));

  EXPECT_THAT(ask(json_call("ListJobs", "", {{"content-length", "7000000"}})), Answers(413, "6 MiB"));
  std::string chunks;
  for (int i = 0; i < 7; ++i) chunks += chunk(std::string(1 << 20, ' '));
  const http::Headers chunked = {{"transfer-encoding", "chunked"}};
  EXPECT_THAT(ask(json_call("ListJobs", chunks, chunked)), Answers(413, "6 MiB"));
  EXPECT_THAT(ask(json_call("ListJobs", "1;" + std::string(40'000, 'x'), chunked)), Answers(400, "16 KiB"));
  EXPECT_THAT(ask(json_call("ListJobs", "", {{"transfer-encoding", "gzip"}})), Answers(400, "chunked"));
  EXPECT_THAT(ask(json_call("GetJob", R"({"name": ")" + std::string(5 << 20, 'x') + "\"}")),
              Answers(429, "4"));
}

TEST_F(Http, LargeBodiesShareOneBudgetAndSmallCallsStillPass) {
  const std::string unfinished =
      json_call("ListJobs", std::string(6'000'000, ' '), {{"content-length", "6000001"}});
  std::vector<HttpClient> crowd;
  for (int i = 0; i < 44; ++i) crowd.emplace_back(connect()).send(unfinished);
  const std::string large = json_call("ListJobs", std::string(6'000'000, ' '));
  // Whichever passes the budget is refused, and that may be one of the crowd.
  EXPECT_TRUE(eventually([&] {
    if (ask(large).status == 503) return true;
    crowd.emplace_back(connect()).send(unfinished);
    return false;
  }));
  EXPECT_THAT(ask(json_call("ListJobs", "{}")), Answers(200, "jobs"));
  crowd.clear();
  EXPECT_TRUE(eventually([&] { return ask(large).status == 200; }));
}

TEST_F(Http, ConnectionsPastTheLimitAreToldSo) {
  restart_with({"--http-connections", "2"});
  std::vector<HttpClient> open;
  for (int i = 0; i < 2; ++i) EXPECT_THAT(open.emplace_back(connect()).exchange(health_), Answers(200, "ok"));
  EXPECT_THAT(ask(health_), Answers(503, "limit of 2 connections"));
  open.pop_back();
  EXPECT_TRUE(eventually([&] { return ask(health_).status == 200; }));
}

TEST_F(Http, SilentAndSlowClientsAreDroppedButQuietStreamsAreNot) {
  restart_with({"--http-idle", "0.5"});
  ASSERT_TRUE(client().drain(false).ok());
  const std::string job = submit();
  HttpClient watcher = connect(), silent = connect(), slow = connect();
  watcher.send(stream_call("WatchJob", R"({"name": ")" + job + "\"}"));
  for (std::size_t i = 0; i < 20; ++i) {
    slow.send(health_.substr(i, 1));
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  EXPECT_THAT(slow.read_response(), Answers(408, "0.5 s"));
  EXPECT_EQ(silent.read_rest(), "");
  ASSERT_TRUE(client().drain(true).ok());
  EXPECT_THAT(watcher.read_response(), Answers(200, "SUCCEEDED"));
}

TEST_F(Http, AClientThatGoesOrStallsLetsGoOfItsCall) {
  restart_with({"--http-idle", "1"});
  const std::string job =
      submit({"domain.element_size=0.01", "time={end: 10, step: 0.001}", "output.every=0.001"});
  {
    HttpClient leaver = connect();
    leaver.send(stream_call("WatchJob", R"({"name": ")" + job + "\"}"));
    EXPECT_TRUE(eventually([&] { return metric(R"(pfem_calls_open{method="WatchJob"})") == 1; }));
  }
  EXPECT_TRUE(eventually([&] { return metric(R"(pfem_calls_open{method="WatchJob"})") == 0; }));

  HttpClient staller = connect();
  staller.send(stream_call("WatchSnapshots", R"({"job": ")" + job + "\"}"));
  for (const int open : {1, 0})
    EXPECT_TRUE(eventually([&] { return metric(R"(pfem_calls_open{method="WatchSnapshots"})") == open; }));
  EXPECT_EQ(client().cancel(job)->state(), v1::Job::CANCELLING);
}

TEST_F(Http, SpeaksToOldProxiesAndToClientsThatAskBeforeSending) {
  std::string old = stream_call("WatchJob", R"({"name": ")" + submit() + "\"}");
  old.replace(old.find("HTTP/1.1"), 8, "HTTP/1.0");
  HttpClient proxy = connect();
  proxy.send(old);
  EXPECT_FALSE(proxy.read_head().headers.contains("transfer-encoding"));
  EXPECT_EQ(frames_of(proxy.read_rest()).back(), "\2{}");

  HttpClient careful = connect();
  careful.send(json_call("ListJobs", "", {{"expect", "100-continue"}, {"content-length", "2"}}));
  EXPECT_EQ(careful.read_head().status, 100);
  EXPECT_THAT(careful.exchange("{}"), Answers(200, "tiny"));
  careful.send(http_request("HEAD", "/healthz"));
  EXPECT_EQ(careful.read_head().headers["content-length"], "3");
  EXPECT_THAT(careful.exchange(health_), Answers(200, "ok"));
}

TEST_F(Http, StoppingEndsStreamsWithAReasonAndFreesThePort) {
  HttpClient watcher = connect(), idle = connect();
  watcher.send(stream_call("WatchJob", R"({"name": ")" + start_endless() + "\"}"));
  ASSERT_EQ(watcher.read_head().status, 200);
  std::string body = watcher.read_chunk();
  std::jthread stopper([&] { EXPECT_EQ(daemon_.stop(SIGTERM).code, 0); });
  for (std::string more; !(more = watcher.read_chunk()).empty();) body += more;
  EXPECT_THAT(frames_of(body).back(), HasSubstr(R"("code":"unavailable")"));
  stopper.join();
  daemon_.start();
  EXPECT_THAT(ask(health_), Answers(200, "ok"));
}

TEST_F(Http, ABadAddressIsRefusedAtTheStart) {
  const auto start = [](Words flags) {
    const Scratch state;
    flags.insert(flags.end(), {"--state", state.path(), "--listen", "127.0.0.1:0"});
    const Ended ended = Program("pfemd", flags).wait();
    return ended.code == 0 ? "" : ended.err;
  };
  EXPECT_THAT(start({"--http", daemon_.http_address}), HasSubstr("already in use"));
  EXPECT_THAT(start({"--http", "0.0.0.0:0"}), HasSubstr("without tokens"));
  EXPECT_THAT(start({"--http", "8080"}), HasSubstr("HOST:PORT"));
  EXPECT_THAT(start({"--http", "127.0.0.1:0", "--http-origin", "*"}), HasSubstr("--http-origin"));
  EXPECT_THAT(start({"--http-url", "https://sim.example.org"}), HasSubstr("need --http"));
}

}  // namespace
}  // namespace pfem::test
