// Measures the daemon with its default settings and with tokens, and judges the targets. The state folder is
// under /tmp.
#include <sched.h>
#include <sys/resource.h>

#include <csignal>
#include <iostream>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/api/client.h"
#include "server/store/database.h"
#include "tests/benchmarks/measures.h"
#include "tests/benchmarks/service_load.h"
#include "tests/support/cases.h"
#include "tests/support/programs.h"

namespace pfem::benchmark {
namespace {

using test::Program;

constexpr int kClients = 16;
constexpr int kStoredJobs = 100'000;
constexpr int kWatchers = 1000;
constexpr int kListed = 50;

v1::CreateJobRequest request_for(const std::string& text, const std::vector<std::string>& overrides = {}) {
  v1::CreateJobRequest request;
  *request.mutable_job()->mutable_source() = test::source_of(text, overrides);
  request.mutable_job()->set_threads(1);
  request.set_request_id(client::unique_id());
  return request;
}

std::string example(const std::string& name) {
  return must(read_file(PFEM_SOURCE "/examples/" + name + ".yaml"));
}

// Real watchers would be on other machines. These share one core with the job that they watch. Call it before
// the process has more threads that work.
void pin_to_last_core(pid_t process) {
  cpu_set_t cores;
  sched_getaffinity(0, sizeof cores, &cores);
  for (int core = 0; CPU_COUNT(&cores) > 1; ++core) CPU_CLR(core, &cores);
  sched_setaffinity(process, sizeof cores, &cores);
}

struct Latencies {
  double status, list;  // s, the 99th percentiles
};

class Benchmark {
 public:
  Benchmark() {
    for (int i = 0; i < kClients; ++i)
      tokens_.push_back(must(client_.create_token(absl::StrCat("client", i), v1::ADMIN)).secret());
  }

  bool run() {
    time_first_events();
    const Latencies idle = time_calls();
    time_submits();
    time_filters();

    const std::string watched = create(request_for(example("dam-break"), test::endless())).name();
    const pid_t worker = daemon_.worker();
    pin_to_last_core(worker);
    Program crowd = watch(watched, kWatchers, "events");
    crowd.read_line();
    compare_calls("watchers of a running job", idle);
    const std::int64_t recorded = must(client_.get(watched)).last_event();
    const double lag = seconds_taken([&] {
      const auto has_caught_up = [&] {
        crowd.type("?");
        return std::stoll(crowd.read_line()) >= recorded;
      };
      if (!test::eventually(has_caught_up)) throw std::runtime_error("the watchers get no events");
    });
    std::cout << absl::StrFormat("the slowest watcher is %.2f s behind\n", lag);

    kill(worker, SIGSTOP);
    compare_calls("watchers of a quiet job", idle);
    time_stalled_watcher();
    kill(worker, SIGCONT);
    judge("daemon's peak memory, MB", peak_megabytes(), 200);
    return all_met_;
  }

 private:
  void judge(const std::string& what, double value, double most) { all_met_ &= meets(what, value, most); }

  v1::Job create(const v1::CreateJobRequest& request) {
    ++stored_;
    return must(client_.create(request));
  }

  Program watch(const std::string& job, int count, const char* what) const {
    return {
        "service-benchmark", {daemon_.address, job, std::to_string(count), what}, {"PFEM_TOKEN=" + admin_}};
  }

  void time_first_events() {
    std::vector<double> times;
    for (int i = 0; i < kListed; ++i) {
      v1::Job job;
      times.push_back(
          1e3 * seconds_taken([&] {
            job = create(request_for(test::kTinyCase, {absl::StrCat("name=first ", i)}));
            must(client_.watch(job.name(), 0, [](const v1::Event& event) { return !event.has_steps(); }));
          }));
      must(client_.wait(job));
    }
    std::cout << absl::StrFormat("submit to first progress: median %.1f ms\n", quantile(times, 0.5));
    judge(absl::StrCat("the slowest of ", kListed, ", ms"), quantile(times, 1), 100);
  }

  // The median of several rounds, each longer than a heartbeat. Status is of any stored job, and a list
  // starts anywhere.
  Latencies time_calls() {
    constexpr int kRounds = 5;
    constexpr int kCalls = 2000;
    std::vector<double> status_tails, list_tails;
    v1::ListJobsRequest request;
    request.set_page_size(kListed);
    for (int round = 0; round < kRounds; ++round) {
      std::vector<double> statuses, lists;
      for (int i = 0; i < kCalls; ++i) {
        const int id = std::uniform_int_distribution(1, stored_)(random_);
        request.set_page_token(common::job_name(std::max(id, kListed + 1)));
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        statuses.push_back(seconds_taken([&] { must(client_.get(common::job_name(id))); }));
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        lists.push_back(seconds_taken([&] { must(client_.list(request)); }));
      }
      status_tails.push_back(quantile(statuses, 0.99));
      list_tails.push_back(quantile(lists, 0.99));
    }
    const Latencies tails{quantile(status_tails, 0.5), quantile(list_tails, 0.5)};
    std::cout << absl::StrFormat("99th percentile with %d jobs: status %.2f ms, list %.2f ms\n", stored_,
                                 1e3 * tails.status, 1e3 * tails.list);
    return tails;
  }

  void compare_calls(const std::string& load, const Latencies& idle) {
    const Latencies loaded = time_calls();
    judge(absl::StrCat("status with ", kWatchers, " ", load, ", over idle"), loaded.status / idle.status, 3);
    judge(absl::StrCat("list with ", kWatchers, " ", load, ", over idle"), loaded.list / idle.list, 3);
  }

  // The first page of the dashboard's list. A filter that nothing matches has the most to search.
  void time_filters() {
    std::map<std::string, v1::JobFilter> filters = {{"none", {}}};
    filters["name"].set_name_contains("no such name");
    filters["owner and name"] = filters["name"];
    filters["owner and name"].set_owner("client0");
    filters["state"].add_states(v1::Job::CANCELLED);
    filters["states"].add_states(v1::Job::CANCELLED);
    filters["states"].add_states(v1::Job::FAILED);
    (*filters["label"].mutable_labels())["no"] = "such label";
    for (const auto& [name, filter] : filters) {
      v1::ListJobsRequest request;
      request.set_page_size(kListed);
      *request.mutable_filter() = filter;
      std::vector<double> times(20);
      for (double& time : times) time = seconds_taken([&] { must(client_.list(request)); });
      std::cout << absl::StrFormat("a list filtered by %s: median %.1f ms\n", name,
                                   1e3 * quantile(times, 0.5));
    }
  }

  static double bare_commits_per_second(int count) {
    const test::Scratch folder;
    store::Database database =
        must(store::Database::open(folder / "bare.sqlite", store::Database::Access::kWrite));
    must(database.script(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE jobs (job BLOB)"));
    return count / seconds_taken([&] {
             for (int i = 0; i < count; ++i)
               must(database.run("INSERT INTO jobs VALUES (?)", {test::kTinyCase}));
           });
  }

  // It also fills the store, with jobs that are cancelled before they start.
  void time_submits() {
    constexpr int kRounds = 10;
    constexpr int kDistinct = 5000;
    constexpr int kPerRound = (kStoredJobs - 2 * kDistinct) / kRounds;
    must(client_.drain(false));
    const auto rate = [&](int count, const auto& request) {
      return count / seconds_taken([&] { submit_all(daemon_.address, tokens_, count, request); });
    };
    std::vector<double> bare, served;
    for (int round = 0; round < kRounds; ++round) {
      bare.push_back(bare_commits_per_second(kPerRound));
      served.push_back(rate(kPerRound, [](int) { return request_for(test::kTinyCase); }));
    }
    // These two also pay for a check of the case.
    const double fresh =
        rate(kDistinct, [](int number) { return request_for(absl::StrCat(test::kTinyCase, "# ", number)); });
    const double swept = rate(kDistinct, [](int number) {
      return request_for(test::kTinyCase, {absl::StrCat("gravity[0]=", number, "e-4")});
    });
    std::cout << absl::StrFormat(
        "a second: %.0f bare commits; submits of one case %.0f, of a sweep %.0f, of new files %.0f\n",
        quantile(bare, 0.5), quantile(served, 0.5), swept, fresh);
    judge("bare commits over submits of one case", quantile(bare, 0.5) / quantile(served, 0.5), 1);

    cancel_all(daemon_.address, tokens_, stored_ + 1, kStoredJobs);
    stored_ += kStoredJobs;
    must(client_.drain(true));
  }

  // The watcher is a stopped process, so its connection fills with snapshots.
  void time_stalled_watcher() {
    constexpr int kPairs = 6;
    const std::string text = example("rayleigh-taylor");
    std::array<std::vector<double>, 2> times;
    for (int run = 0; run < 2 * kPairs; ++run) {
      must(client_.drain(false));
      const v1::Job job = create(request_for(text));
      Program watcher = watch(job.name(), 1, "snapshots");
      watcher.read_line();
      watcher.send(run % 2 == 1 ? SIGSTOP : SIGKILL);
      must(client_.drain(true));
      times[run % 2].push_back(must(client_.wait(job)).run_seconds());
    }
    std::cout << absl::StrFormat(
        "Rayleigh-Taylor, the least of %d: %.3f s alone, %.3f s with a stalled watcher\n", kPairs,
        quantile(times[0], 0), quantile(times[1], 0));
    judge("time with a stalled watcher, over without", quantile(times[1], 0) / quantile(times[0], 0), 1.05);
  }

  double peak_megabytes() const {
    const std::string status = must(read_file(absl::StrCat("/proc/", daemon_.id(), "/status")));
    return std::stod(status.substr(status.find("VmHWM:") + 6)) * 1024 / 1e6;
  }

  test::Daemon daemon_{{"--cores", "2"}};
  const std::string admin_ =
      must(client::Client({.address = daemon_.address}).create_token("admin", v1::ADMIN)).secret();
  const client::Client client_{{.address = daemon_.address, .token = admin_}};
  std::vector<std::string> tokens_;
  std::mt19937 random_{1};
  int stored_ = 0;
  bool all_met_ = true;
};

void be_watchers(char** arguments) {
  pin_to_last_core(0);
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  const char* token = std::getenv("PFEM_TOKEN");
  watch_in_a_crowd(arguments[1], token != nullptr ? token : "", arguments[2], std::stoi(arguments[3]),
                   arguments[4] == std::string("snapshots"));
}

}  // namespace
}  // namespace pfem::benchmark

int main(int argc, char** argv) try {
  if (argc == 5) pfem::benchmark::be_watchers(argv);
  return pfem::benchmark::Benchmark().run() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return EXIT_FAILURE;
}
