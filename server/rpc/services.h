#pragma once

#include <grpcpp/impl/codegen/service_type.h>

#include <filesystem>
#include <memory>

#include "server/rpc/gate.h"
#include "server/rpc/watchers.h"
#include "server/scheduler/housekeeper.h"
#include "server/scheduler/scheduler.h"
#include "server/store/disk_reserve.h"
#include "server/store/uploads.h"

namespace pfem::rpc {

// Its parts must outlive the services.
struct Backend {
  store::JobStore& jobs;
  store::OwnerStore& owners;
  store::TokenStore& tokens;
  store::Uploads& uploads;
  const store::DiskReserve& disk;
  scheduler::Scheduler& scheduler;
  scheduler::Housekeeper& housekeeper;
  Gate& gate;
  Watchers& watchers;
  scheduler::Budget budget;
  v1::Limits job_limits;  // the most that a job may ask for
  int job_cores = 1;      // likewise
  std::filesystem::path files_folder;
  std::string web_url;  // as in v1::Server
};

std::unique_ptr<grpc::Service> make_job_service(const Backend& backend);
std::unique_ptr<grpc::Service> make_admin_service(const Backend& backend);

}  // namespace pfem::rpc
