// Calls that wait for a job without holding a thread.
#pragma once

#include <grpcpp/support/server_callback.h>

#include <chrono>
#include <functional>

#include "absl/status/statusor.h"
#include "server/rpc/watchers.h"

namespace pfem::rpc {

inline grpc::Status to_grpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

enum class Next { kSend, kWait, kFinish };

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
  using Clock = std::chrono::steady_clock;

  // Returns true to wait for the next wake. Otherwise it has finished the call, or will call resume() later.
  virtual bool advance() = 0;

  void resume() {
    // The call may end, on another thread, while this one is still in here.
    const auto keep_alive = self_.lock();
    for (std::int64_t seen = wakes_; advance(); seen = wakes_) {
      if (wakes_.compare_exchange_strong(seen, 0)) return;
    }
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
  std::atomic<bool> cancelled_ = false;
};

// Has one message under way at a time, and asks for the next only when the client has taken it. So a slow
// client costs no memory. An empty message is a heartbeat.
template <class Response>
class Stream final : public WaitingCall<grpc::ServerWriteReactor<Response>> {
  using Base = WaitingCall<grpc::ServerWriteReactor<Response>>;

 public:
  Stream(Watchers& watchers, JobId job, Source<Response> source)
      : Base(watchers, job), source_(std::move(source)) {}

  static grpc::ServerWriteReactor<Response>* start(Watchers& watchers, JobId job, Source<Response> source) {
    return Base::begin(std::make_shared<Stream>(watchers, job, std::move(source)));
  }

 private:
  static constexpr std::chrono::seconds kHeartbeat{10};

  bool advance() override {
    message_.Clear();
    const absl::Status interruption = this->interruption();
    const absl::StatusOr<Next> next = interruption.ok() ? source_(message_) : interruption;
    if (!next.ok() || *next == Next::kFinish) {
      this->Finish(to_grpc(next.status()));
      return false;
    }
    if (*next == Next::kWait && Base::Clock::now() < last_write_ + kHeartbeat) return true;
    last_write_ = Base::Clock::now();
    this->StartWrite(&message_);
    return false;
  }

  void OnWriteDone(bool delivered) override {
    delivered ? this->resume() : this->Finish(grpc::Status::CANCELLED);
  }

  Source<Response> source_;
  Response message_;
  typename Base::Clock::time_point last_write_ = Base::Clock::now();
};

// Answers once the source stops asking to wait, or the time is up.
template <class Response>
class LongPoll final : public WaitingCall<grpc::ServerUnaryReactor> {
 public:
  LongPoll(Watchers& watchers, JobId job, Source<Response> source, Response& response, double seconds)
      : WaitingCall(watchers, job), source_(std::move(source)), response_(response), patience_(seconds) {}

  static grpc::ServerUnaryReactor* start(Watchers& watchers, JobId job, Source<Response> source,
                                         Response& response, double seconds) {
    return begin(std::make_shared<LongPoll>(watchers, job, std::move(source), response, seconds));
  }

 private:
  bool advance() override {
    const absl::Status stop = interruption();
    const absl::StatusOr<Next> next = stop.ok() ? source_(response_) : stop;
    if (next.ok() && *next == Next::kWait && Clock::now() - start_ < patience_) return true;
    Finish(to_grpc(next.status()));
    return false;
  }

  Source<Response> source_;
  Response& response_;
  std::chrono::duration<double> patience_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace pfem::rpc
