#pragma once

#include "server/rpc/case_checker.h"
#include "server/rpc/services.h"

namespace pfem::rpc {

// Turns requests into queued jobs, or refuses them. Thread-safe.
class Intake {
 public:
  explicit Intake(const Backend& backend) : backend_(backend), checker_(backend.job_limits.memory_bytes()) {}

  v1::CheckCaseResponse check(const v1::CaseSource& source) { return checker_.check(source)->response; }
  absl::StatusOr<v1::Job> create(const Caller& caller, const v1::CreateJobRequest& request);
  absl::StatusOr<v1::Job> resume(const Caller& caller, const v1::ResumeJobRequest& request);

 private:
  absl::StatusOr<v1::Job> inputs_to_resume(const Caller& caller, const v1::ResumeJobRequest& request);
  absl::StatusOr<v1::Job> job_from(const v1::Job& inputs);
  absl::StatusOr<v1::Job> submit(const absl::StatusOr<v1::Job>& inputs, const store::Request& request);

  const Backend& backend_;
  CaseChecker checker_;
};

}  // namespace pfem::rpc
