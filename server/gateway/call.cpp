#include "server/gateway/call.h"

#include <google/protobuf/descriptor.h>
#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include "absl/strings/ascii.h"

namespace pfem::gateway {
namespace {

// On the wire, a unary call is a stream of one message.
class Relay final : public grpc::ClientBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  explicit Relay(Hearer hearer) : hearer_(std::move(hearer)) {}

  static void start(const std::shared_ptr<Relay>& relay, const std::shared_ptr<grpc::Channel>& channel,
                    const Call& call) {
    // gRPC ends the process on a header that is not printable. No token has such a byte.
    if (std::ranges::all_of(call.authorization, absl::ascii_isprint) && !call.authorization.empty())
      relay->context_.AddMetadata("authorization", call.authorization);
    if (call.timeout) relay->context_.set_deadline(std::chrono::system_clock::now() + *call.timeout);
    const grpc::Slice request(call.request);
    relay->request_ = grpc::ByteBuffer(&request, 1);
    relay->self_ = relay;

    const std::string path = "/" + call.method->service()->full_name() + "/" + call.method->name();
    grpc::GenericStub(channel).PrepareBidiStreamingCall(&relay->context_, path, {}, relay.get());
    // Reads start from outside gRPC's callbacks, so the call must not end before one has failed.
    relay->AddHold();
    relay->StartWriteLast(&relay->request_, {});
    relay->StartRead(&relay->response_);
    relay->StartCall();
  }

  void cancel() { context_.TryCancel(); }

 private:
  void OnWriteDone(bool) override { request_.Clear(); }

  void OnReadDone(bool has_message) override {
    std::vector<grpc::Slice> slices;
    if (!has_message || !response_.Dump(&slices).ok()) return RemoveHold();
    std::string message;
    for (const grpc::Slice& slice : slices)
      message.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
    response_.Clear();
    hearer_.on_message(std::move(message), [self = self_] { self->StartRead(&self->response_); });
  }

  void OnDone(const grpc::Status& status) override {
    const std::shared_ptr<Relay> keep_alive = std::move(self_);
    http::Headers trailers;
    for (const auto& [name, value] : context_.GetServerTrailingMetadata())
      trailers[{name.data(), name.size()}] = {value.data(), value.size()};
    std::exchange(hearer_, {})
        .on_end({static_cast<absl::StatusCode>(status.error_code()), status.error_message()}, trailers);
  }

  Hearer hearer_;
  std::shared_ptr<Relay> self_;  // until the call has ended
  grpc::ClientContext context_;
  grpc::ByteBuffer request_, response_;
};

}  // namespace

void start_call(const std::shared_ptr<grpc::Channel>& channel, const Call& call, http::Reply& reply,
                Hearer hearer) {
  const auto relay = std::make_shared<Relay>(std::move(hearer));
  reply.on_abandoned([weak = std::weak_ptr(relay)] {
    if (const auto unfinished = weak.lock()) unfinished->cancel();
  });
  Relay::start(relay, channel, call);
}

}  // namespace pfem::gateway
