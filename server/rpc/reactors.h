// Calls that wait for a job without holding a thread.
#pragma once

#include <grpcpp/support/server_callback.h>

#include <chrono>
#include <functional>

#include "absl/status/statusor.h"
#include "server/rpc/calls.h"
#include "server/rpc/watchers.h"

namespace pfem::rpc {

enum class Next {
  kSend,
  kSendThenWait,  // Nothing follows before the next wake.
  kWait,
  kFinish
};

// Fills in the next message if there is one. It is never called twice at once.
template <class Response>
using Source = std::function<absl::StatusOr<Next>(Response&)>;

// What streams and long polls share: advance() runs on one thread at a time, and again if woken meanwhile.
template <class Reactor>
class WaitingCall : public Reactor, public Watcher {
 public:
  WaitingCall(Watchers& watchers, JobId job) : watchers_(watchers), job_(job) {}

  void wake() final {
    if (wakes_++ == 0) resume();
  }

 protected:
  // Returns true to wait for the next wake. Otherwise it has finished the call, or will call resume_later()
  // or go_idle().
  virtual bool advance() = 0;

  void resume() {
    // The call may end, on another thread, while this one is still in here.
    const auto keep_alive = self_.lock();
    do {
      wakes_seen_ = wakes_.load();
    } while (advance() && !go_idle());
  }

  // Goes on at its next turn among the watchers.
  void resume_later() {
    const auto keep_alive = self_.lock();
    wakes_ = 0;
    watchers_.notify(keep_alive);
  }

  // Fails if there was a wake since advance() last began.
  bool go_idle() {
    std::int64_t seen = wakes_seen_;
    return wakes_.compare_exchange_strong(seen, 0);
  }

  absl::Status interruption() const {
    if (watchers_.closed()) return absl::UnavailableError("the server is stopping");
    return cancelled_ ? absl::CancelledError() : absl::OkStatus();
  }

  // Hands the call to the watchers, who own it until it is done.
  static Reactor* begin(const std::shared_ptr<WaitingCall>& call) {
    call->self_ = call;
    call->watchers_.add(call->job_, call);
    call->wake();
    return call.get();
  }

 private:
  void OnCancel() final {
    cancelled_ = true;
    wake();
  }
  void OnDone() final {
    const auto keep_alive = self_.lock();
    watchers_.remove(job_, this);
  }

  Watchers& watchers_;
  JobId job_;
  std::weak_ptr<WaitingCall> self_;
  std::atomic<std::int64_t> wakes_ = 0;  // since it last went idle
  std::atomic<std::int64_t> wakes_seen_ = 0;
  std::atomic<bool> cancelled_ = false;
};

// Has one message under way at a time, and asks for the next only when the client has taken it. So a slow
// client costs no memory. An empty message is a heartbeat.
template <class Response>
class Stream final : public WaitingCall<grpc::ServerWriteReactor<Response>> {
  using Base = WaitingCall<grpc::ServerWriteReactor<Response>>;

 public:
  Stream(Watchers& watchers, JobId job, Source<Response> source)
      : Base(watchers, job), source_(std::move(source)) {
    this->alarm = Watcher::Clock::now() + common::kHeartbeat;
  }

  static grpc::ServerWriteReactor<Response>* start(Watchers& watchers, JobId job, Source<Response> source) {
    return Base::begin(std::make_shared<Stream>(watchers, job, std::move(source)));
  }

 private:
  bool advance() override {
    const absl::Status interruption = this->interruption();
    const absl::StatusOr<Next> next = interruption.ok() ? source_(message_) : interruption;
    if (!next.ok() || *next == Next::kFinish) {
      this->Finish(to_grpc(next.status()));
      return false;
    }
    const auto now = Watcher::Clock::now();
    if (*next == Next::kWait && now < this->alarm.load()) return true;
    this->alarm = now + common::kHeartbeat;
    has_more_ = *next == Next::kSend;
    this->StartWrite(&message_);
    return false;
  }

  void OnWriteDone(bool delivered) override {
    // Clear() would keep its memory.
    message_ = Response();
    if (!delivered) return this->Finish(grpc::Status::CANCELLED);
    if (has_more_ || !this->go_idle()) this->resume_later();
  }

  Source<Response> source_;
  Response message_;
  std::atomic<bool> has_more_ = false;
};

// Answers once the source stops asking to wait, or the time is up.
template <class Response>
class LongPoll final : public WaitingCall<grpc::ServerUnaryReactor> {
 public:
  LongPoll(Watchers& watchers, JobId job, Source<Response> source, Response& response, double seconds)
      : WaitingCall(watchers, job), source_(std::move(source)), response_(response) {
    alarm =
        Clock::now() + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
  }

  static grpc::ServerUnaryReactor* start(Watchers& watchers, JobId job, Source<Response> source,
                                         Response& response, double seconds) {
    return begin(std::make_shared<LongPoll>(watchers, job, std::move(source), response, seconds));
  }

 private:
  bool advance() override {
    const absl::Status stop = interruption();
    const absl::StatusOr<Next> next = stop.ok() ? source_(response_) : stop;
    if (next.ok() && *next == Next::kWait && Clock::now() < alarm.load()) return true;
    Finish(to_grpc(next.status()));
    return false;
  }

  Source<Response> source_;
  Response& response_;
};

}  // namespace pfem::rpc
