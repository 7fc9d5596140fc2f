// Measures what idle streams on the HTTP gateway cost other callers, and judges the target.
#include <thread>

#include "client/api/client.h"
#include "tests/benchmarks/measures.h"
#include "tests/support/cases.h"
#include "tests/support/http_client.h"
#include "tests/support/programs.h"

namespace pfem::benchmark {
namespace {

constexpr int kStreams = 500;
constexpr int kRounds = 5;
// A round is longer than a heartbeat, so it meets one from every stream.
constexpr int kCalls = 2500;

struct Timings {
  std::vector<double> medians, tails;  // s, by round

  void add_round(const std::vector<double>& calls) {
    medians.push_back(quantile(calls, 0.5));
    tails.push_back(quantile(calls, 0.99));
  }
};

class Benchmark {
 public:
  Benchmark() {
    v1::CreateJobRequest request;
    *request.mutable_job()->mutable_source() = test::source_of(test::kTinyCase);
    must(client_.drain(false));
    must(client_.create(request));
  }

  // Rounds with and without streams take turns, so that a drift of the machine touches both.
  bool run() {
    std::array<std::array<Timings, 2>, 2> timings;  // by load, then HTTP and gRPC
    for (int round = 0; round < kRounds; ++round) {
      time_calls(timings[0]);
      std::vector<test::HttpClient> streams = open_streams();
      time_calls(timings[1]);
      for (test::HttpClient& stream : streams) {
        if (stream.read_chunk() != test::framed(R"({"events":[]})"))
          throw std::runtime_error("a stream had no heartbeat");
      }
    }
    bool all_met = true;
    for (const int way : {0, 1}) {
      const std::string name = way == 0 ? "status over HTTP" : "status over gRPC";
      for (const auto& [figure, rounds] :
           {std::pair("median", &Timings::medians), {"99th percentile", &Timings::tails}}) {
        const double idle = quantile(timings[0][way].*rounds, 0.5),
                     loaded = quantile(timings[1][way].*rounds, 0.5);
        all_met &= meets(absl::StrFormat("%s, %s: %.2f ms with %d idle streams over %.2f ms without", name,
                                         figure, 1e3 * loaded, kStreams, 1e3 * idle),
                         loaded / idle, 3);
      }
    }
    return all_met;
  }

 private:
  std::vector<test::HttpClient> open_streams() const {
    std::vector<test::HttpClient> streams;
    for (int i = 0; i < kStreams; ++i) {
      test::HttpClient& stream = streams.emplace_back(daemon_.http_address);
      stream.send(test::stream_call("WatchJob", kJob, headers_));
      stream.read_head();
      if (stream.read_chunk().find("QUEUED") == std::string::npos)
        throw std::runtime_error("a stream was refused");
    }
    return streams;
  }

  void time_calls(std::array<Timings, 2>& timings) const {
    test::HttpClient browser(daemon_.http_address);
    const std::string request = test::json_call("GetJob", kJob, headers_);
    std::vector<double> over_http, over_grpc;
    for (int i = 0; i < kCalls; ++i) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      over_http.push_back(seconds_taken([&] {
        if (browser.exchange(request).status != 200) throw std::runtime_error("a call failed");
      }));
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      over_grpc.push_back(seconds_taken([&] { must(client_.get("jobs/1")); }));
    }
    timings[0].add_round(over_http);
    timings[1].add_round(over_grpc);
  }

  static constexpr const char* kJob = R"({"name": "jobs/1"})";
  test::Daemon daemon_{{"--http", "127.0.0.1:0"}};
  const std::string token_ =
      must(client::Client({.address = daemon_.address}).create_token("admin", v1::ADMIN)).secret();
  const client::Client client_{{.address = daemon_.address, .token = token_}};
  const http::Headers headers_ = {{"authorization", "Bearer " + token_}};
};

}  // namespace
}  // namespace pfem::benchmark

int main() try {
  return pfem::benchmark::Benchmark().run() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return EXIT_FAILURE;
}
