#include "server/metrics/metrics.h"

#include <google/protobuf/util/time_util.h>
#include <grpcpp/support/server_interceptor.h>
#include <grpcpp/support/status.h>
#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"

namespace pfem::metrics {
namespace {

namespace hooks = grpc::experimental;
using prometheus::Counter;
using prometheus::Family;
using prometheus::Gauge;
using prometheus::Histogram;
using Clock = std::chrono::steady_clock;

// In s.
Histogram::BucketBoundaries call_buckets() {
  return {0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 60};
}
Histogram::BucketBoundaries job_buckets() {
  return {0.1, 1, 10, 60, 300, 900, 3600, 4 * 3600, 12 * 3600, 86'400, 7 * 86'400};
}

std::string state_label(int state) {
  return absl::AsciiStrToLower(v1::Job::State_Name(state));
}

struct MethodSeries {
  std::string name;
  Family<Counter>* ended;
  Counter* succeeded;
  Gauge* open;
  Histogram* seconds;  // null for a stream, which lasts as long as its job
};
using Methods = std::map<std::string, MethodSeries, std::less<>>;  // by path

class CallTimer final : public hooks::Interceptor {
 public:
  explicit CallTimer(const MethodSeries& method) : method_(method) { method_.open->Increment(); }
  ~CallTimer() override { method_.open->Decrement(); }

  void Intercept(hooks::InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(hooks::InterceptionHookPoints::PRE_SEND_STATUS))
      record(static_cast<absl::StatusCode>(batch->GetSendStatus().error_code()));
    batch->Proceed();
  }

 private:
  void record(absl::StatusCode code) const {
    if (method_.seconds != nullptr)
      method_.seconds->Observe(std::chrono::duration<double>(Clock::now() - start_).count());
    if (code == absl::StatusCode::kOk) return method_.succeeded->Increment();
    method_.ended
        ->Add({{"method", method_.name}, {"code", absl::AsciiStrToLower(absl::StatusCodeToString(code))}})
        .Increment();
  }

  const MethodSeries& method_;
  const Clock::time_point start_ = Clock::now();
};

class CallTimers final : public hooks::ServerInterceptorFactoryInterface {
 public:
  explicit CallTimers(const Methods& methods) : methods_(methods) {}

  // A client must not be able to add series by making up names.
  hooks::Interceptor* CreateServerInterceptor(hooks::ServerRpcInfo* call) override {
    const auto method = methods_.find(call->method() != nullptr ? call->method() : "");
    return method == methods_.end() ? nullptr : new CallTimer(method->second);
  }

 private:
  const Methods& methods_;
};

}  // namespace

struct Metrics::Series {
  template <class Kind>
  Family<Kind>& family(prometheus::detail::Builder<Kind> builder, const char* name, const char* help) {
    return builder.Name(name).Help(help).Register(registry);
  }

  prometheus::Registry registry;
  Histogram& waits =
      family(prometheus::BuildHistogram(), "pfem_job_wait_seconds", "From a job's submit to its first start.")
          .Add({}, job_buckets());
  Family<Histogram>& runs = family(prometheus::BuildHistogram(), "pfem_job_run_seconds",
                                   "Wall time of jobs that have ended, by their final state.");
  Family<Counter>& restarts =
      family(prometheus::BuildCounter(), "pfem_job_restarts_total",
             "Running jobs that went back to the queue, since their worker died or the daemon stopped.");
  Counter& crashes = restarts.Add({{"cause", "worker"}});
  Counter& interruptions = restarts.Add({{"cause", "daemon"}});
  Methods methods;
};

Metrics::Metrics(const std::vector<const google::protobuf::ServiceDescriptor*>& services)
    : series_(std::make_unique<Series>()) {
  auto& ended = series_->family(prometheus::BuildCounter(), "pfem_calls_total", "Calls that have ended.");
  auto& open =
      series_->family(prometheus::BuildGauge(), "pfem_calls_open", "Calls under way, streams included.");
  auto& seconds =
      series_->family(prometheus::BuildHistogram(), "pfem_call_seconds", "Time to answer a unary call.");
  for (const auto* service : services) {
    for (int i = 0; i < service->method_count(); ++i) {
      const std::string& name = service->method(i)->name();
      series_->methods["/" + service->full_name() + "/" + name] = {
          name, &ended, &ended.Add({{"method", name}, {"code", "ok"}}), &open.Add({{"method", name}}),
          service->method(i)->server_streaming() ? nullptr
                                                 : &seconds.Add({{"method", name}}, call_buckets())};
    }
  }
  // A series that appears only with its first event hides that event from rate().
  for (const auto state : {v1::Job::SUCCEEDED, v1::Job::FAILED, v1::Job::CANCELLED})
    series_->runs.Add({{"state", state_label(state)}}, job_buckets());
  series_
      ->family(prometheus::BuildGauge(), "process_start_time_seconds",
               "When the daemon started, in Unix time.")
      .Add({})
      .SetToCurrentTime();
}

Metrics::~Metrics() = default;

void Metrics::on_state(const v1::Job& job, const v1::Event::StateChange& change) {
  if (change.state() == v1::Job::QUEUED) {
    (change.crashed() ? series_->crashes : series_->interruptions).Increment();
  } else if (change.state() == v1::Job::RUNNING && job.attempts() == 1) {
    const auto waited =
        google::protobuf::util::TimeUtil::DurationToMicroseconds(job.start_time() - job.create_time());
    series_->waits.Observe(1e-6 * static_cast<double>(std::max<std::int64_t>(waited, 0)));
  } else if (common::is_final(change.state()) && job.attempts() > 0) {
    series_->runs.Add({{"state", state_label(change.state())}}, job_buckets()).Observe(job.run_seconds());
  }
}

std::unique_ptr<hooks::ServerInterceptorFactoryInterface> Metrics::call_timer() {
  return std::make_unique<CallTimers>(series_->methods);
}

std::string Metrics::text(const Readings& readings) const {
  prometheus::Registry now;
  const auto gauge = [&](const char* name, const char* help, std::int64_t value,
                         const prometheus::Labels& labels = {}) {
    prometheus::BuildGauge().Name(name).Help(help).Register(now).Add(labels).Set(static_cast<double>(value));
  };
  const v1::Server& server = readings.server;
  gauge("pfem_build_info", "Always 1.", 1, {{"version", server.version()}});
  gauge("pfem_queue_depth", "Jobs that wait for a worker.", server.queued_jobs());
  for (int state = v1::Job::QUEUED; state <= v1::Job::State_MAX; ++state) {
    const auto count = readings.jobs.find(static_cast<v1::Job::State>(state));
    gauge("pfem_jobs", "Stored jobs.", count == readings.jobs.end() ? 0 : count->second,
          {{"state", state_label(state)}});
  }
  gauge("pfem_cores", "Cores that all jobs share.", server.cores());
  gauge("pfem_cores_in_use", "Cores held by running jobs.", server.cores_in_use());
  gauge("pfem_memory_bytes", "Memory that all jobs share.", server.memory_bytes());
  gauge("pfem_memory_in_use_bytes", "The estimates of the running jobs.", server.memory_in_use_bytes());
  gauge("pfem_disk_free_bytes", "On the disk of the state folder.", server.free_disk_bytes());
  gauge("pfem_draining", "1 while no queued job may start.", server.draining() ? 1 : 0);
  gauge("pfem_http_connections", "Open HTTP connections.", readings.http_connections);

  const prometheus::TextSerializer serializer;
  return serializer.Serialize(now.Collect()) + serializer.Serialize(series_->registry.Collect());
}

}  // namespace pfem::metrics
