#pragma once

#include <grpcpp/impl/codegen/service_type.h>

#include <filesystem>
#include <memory>

#include "server/rpc/watchers.h"
#include "server/scheduler/scheduler.h"
#include "server/store/job_store.h"

namespace pfem::rpc {

struct Backend {
  store::JobStore& store;
  scheduler::Scheduler& scheduler;
  Watchers& watchers;
  scheduler::Budget budget;
  std::filesystem::path state_folder;
};

// pfem.v1.JobService. The backend's parts must outlive it.
std::unique_ptr<grpc::Service> make_job_service(Backend backend);

}  // namespace pfem::rpc
