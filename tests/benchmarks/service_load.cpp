#include "tests/benchmarks/service_load.h"

#include <grpcpp/create_channel.h>

#include <deque>
#include <iostream>
#include <thread>

#include "common/api.h"
#include "common/grpc_runtime.h"
#include "pfem/v1/job_service.grpc.pb.h"

namespace pfem::benchmark {
namespace {

using Stub = v1::JobService::Stub;

std::unique_ptr<Stub> new_connection(const std::string& address) {
  common::keep_grpc_running();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  return v1::JobService::NewStub(
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments));
}

void authorise(grpc::ClientContext& context, const std::string& token) {
  context.AddMetadata("authorization", "Bearer " + token);
}

// start(stub, context, number, queue) begins a call that answers with a job.
template <class Start>
void call_all(const std::string& address, const std::vector<std::string>& tokens, int count,
              const Start& start) {
  struct Client {
    std::string token;
    std::unique_ptr<Stub> stub;
    std::unique_ptr<grpc::ClientContext> context;
    v1::Job job;
    grpc::Status status;
  };
  grpc::CompletionQueue queue;
  std::deque<Client> clients;
  int started = 0;
  const auto start_next = [&](Client& client) {
    if (started == count) return;
    client.context = std::make_unique<grpc::ClientContext>();
    authorise(*client.context, client.token);
    start(*client.stub, client.context.get(), started++, &queue)
        ->Finish(&client.job, &client.status, &client);
  };
  for (const std::string& token : tokens)
    start_next(clients.emplace_back(Client{token, new_connection(address)}));
  std::string fault;
  for (int done = 0; done < count; ++done) {
    void* tag = nullptr;
    bool succeeded = false;
    queue.Next(&tag, &succeeded);
    Client& client = *static_cast<Client*>(tag);
    if (!client.status.ok()) fault = "a call failed: " + client.status.error_message();
    start_next(client);
  }
  if (!fault.empty()) throw std::runtime_error(fault);
}

}  // namespace

void submit_all(const std::string& address, const std::vector<std::string>& tokens, int count,
                const std::function<v1::CreateJobRequest(int)>& request) {
  call_all(address, tokens, count,
           [&](Stub& stub, grpc::ClientContext* context, int number, grpc::CompletionQueue* queue) {
             return stub.AsyncCreateJob(context, request(number), queue);
           });
}

void cancel_all(const std::string& address, const std::vector<std::string>& tokens, int first_id, int count) {
  call_all(address, tokens, count,
           [&](Stub& stub, grpc::ClientContext* context, int number, grpc::CompletionQueue* queue) {
             v1::CancelJobRequest request;
             request.set_name(common::job_name(first_id + number));
             return stub.AsyncCancelJob(context, request, queue);
           });
}

void watch_in_a_crowd(const std::string& address, const std::string& token, const std::string& job, int count,
                      bool snapshots) {
  struct Watcher {
    std::unique_ptr<Stub> stub;
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncReader<v1::WatchJobResponse>> reader;
    v1::WatchJobResponse message;
    std::atomic<std::int64_t> last_event = 0;
  };
  grpc::CompletionQueue queue;
  std::deque<Watcher> watchers(count);
  v1::WatchJobRequest request;
  request.set_name(job);
  for (Watcher& watcher : watchers) {
    watcher.stub = new_connection(address);
    authorise(watcher.context, token);
    watcher.reader = watcher.stub->AsyncWatchJob(&watcher.context, request, &queue, &watcher);
  }
  grpc::ClientContext context;
  authorise(context, token);
  v1::WatchSnapshotsRequest fields;
  fields.set_job(job);
  const auto snapshot_reader = snapshots ? watchers[0].stub->WatchSnapshots(&context, fields) : nullptr;

  std::thread([&] {
    int served = 0;
    void* tag = nullptr;
    for (bool open = false; queue.Next(&tag, &open);) {
      Watcher& watcher = *static_cast<Watcher*>(tag);
      if (!open) continue;
      if (!watcher.message.events().empty() &&
          watcher.last_event.exchange(watcher.message.events().rbegin()->number()) == 0 &&
          ++served == count) {
        std::cout << "watching" << std::endl;
      }
      watcher.reader->Read(&watcher.message, &watcher);
    }
  }).detach();
  while (std::cin.get() != EOF) {
    std::int64_t least = INT64_MAX;
    for (const Watcher& watcher : watchers) least = std::min(least, watcher.last_event.load());
    std::cout << least << std::endl;
  }
  std::_Exit(EXIT_SUCCESS);
}

}  // namespace pfem::benchmark
