#include "server/rpc/event_feed.h"

namespace pfem::rpc {
namespace {

bool is_last(const v1::Event& event) {
  return common::is_final(event.state_change().state());
}

}  // namespace

absl::StatusOr<Next> EventFeed::read(google::protobuf::RepeatedPtrField<v1::Event>& events) {
  PFEM_ASSIGN(auto page, jobs_->events(job_, after_, count_, most_bytes_));
  if (page.items.empty()) {
    // Events that came between the two reads bring a wake of their own.
    PFEM_ASSIGN(const v1::Job job, jobs_->get(job_));
    return common::is_final(job.state()) && after_ >= job.last_event() ? Next::kFinish : Next::kWait;
  }
  after_ = page.items.back().number();
  const bool caught_up = !page.more && !is_last(page.items.back());
  for (v1::Event& event : page.items) events.Add(std::move(event));
  return caught_up ? Next::kSendThenWait : Next::kSend;
}

absl::StatusOr<Next> EventFeed::operator()(v1::ListEventsResponse& page) {
  PFEM_ASSIGN(const Next next, read(*page.mutable_events()));
  page.set_complete(next == Next::kFinish || (!page.events().empty() && is_last(*page.events().rbegin())));
  return next;
}

}  // namespace pfem::rpc
