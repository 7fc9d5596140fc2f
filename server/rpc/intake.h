#pragma once

#include "server/rpc/batch_queue.h"
#include "server/rpc/case_checker.h"
#include "server/rpc/services.h"

namespace pfem::rpc {

// Turns requests into queued jobs, or refuses them. A few threads check new cases, one commits all that is
// ready, and one answers; so a crowd of submits costs few thread switches and few syncs. Thread-safe.
class Intake {
 public:
  // Called once, on any thread.
  using Reply = std::function<void(absl::StatusOr<v1::Job>)>;

  Intake(const Backend& backend, CaseChecker& checker);

  // These do not wait. The request must last until the reply.
  void create(const Caller& caller, const v1::CreateJobRequest& request, Reply reply);
  void resume(const Caller& caller, const v1::ResumeJobRequest& request, Reply reply);

 private:
  struct Order {
    store::Request request;
    std::function<absl::StatusOr<v1::Job>()> find_inputs;
    Reply reply;
    std::shared_ptr<const CaseChecker::Verdict> verdict;      // if it is known already
    store::NewJob job;                                        // once it is accepted
    absl::StatusOr<v1::Job> result = absl::UnknownError("");  // once it is committed
  };

  void take(Order order);
  void prepare(Order& order);
  void commit(std::vector<Order>& orders);
  void finish(Order& order, absl::StatusOr<v1::Job> result);
  absl::StatusOr<v1::Job> inputs_to_resume(const Caller& caller, const v1::ResumeJobRequest& request);
  absl::StatusOr<store::NewJob> job_for(const Order& order);

  const Backend& backend_;
  CaseChecker& checker_;
  std::atomic<int> open_orders_ = 0;
  // Each feeds the one before it, which so outlasts it.
  BatchQueue<std::vector<Order>> to_answer_;
  BatchQueue<Order> to_commit_, to_check_;
};

}  // namespace pfem::rpc
