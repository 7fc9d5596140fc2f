#include "server/daemon/listener.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <openssl/pem.h>

#include "absl/strings/str_cat.h"
#include "common/grpc_runtime.h"
#include "pfem/v1/admin_service.grpc.pb.h"
#include "pfem/v1/job_service.grpc.pb.h"
#include "server/log/log.h"
#include "solver/base/files.h"
#include "solver/base/status.h"

namespace pfem::daemon {
namespace {

// Calls that are being worked on hold a thread each; watches hold none.
constexpr int kMostThreads = 1024;
constexpr int kMostIdleThreads = 32;
constexpr int kLargestRequest = 4 << 20;
constexpr std::size_t kMostBufferBytes = 1 << 30;

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> credentials(const Options& options) {
  if (options.tls_key.empty()) return grpc::InsecureServerCredentials();
  PFEM_ASSIGN(const std::string chain, read_file(options.tls_certificate));
  PFEM_ASSIGN(const std::string key, read_file(options.tls_key));
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({key, chain});
  return grpc::SslServerCredentials(tls);
}

}  // namespace

// gRPC would only say that it cannot listen.
absl::Status check_key_pair(const Options& options) {
  if (options.tls_key.empty()) return absl::OkStatus();
  PFEM_ASSIGN(const std::string chain, read_file(options.tls_certificate));
  PFEM_ASSIGN(const std::string key, read_file(options.tls_key));
  const auto source = [](const std::string& text) {
    return std::unique_ptr<BIO, decltype(&BIO_free)>(
        BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free);
  };
  const auto no_passphrase = [](char*, int, int, void*) { return -1; };
  const std::unique_ptr<X509, decltype(&X509_free)> certificate(
      PEM_read_bio_X509(source(chain).get(), nullptr, no_passphrase, nullptr), X509_free);
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> private_key(
      PEM_read_bio_PrivateKey(source(key).get(), nullptr, no_passphrase, nullptr), EVP_PKEY_free);
  if (certificate == nullptr)
    return absl::InvalidArgumentError(options.tls_certificate + " holds no PEM certificate");
  if (private_key == nullptr) {
    return absl::InvalidArgumentError(options.tls_key +
                                      " holds no PEM private key, or one with a passphrase");
  }
  if (X509_check_private_key(certificate.get(), private_key.get()) == 1) return absl::OkStatus();
  return absl::InvalidArgumentError(options.tls_key + " is not the key of " + options.tls_certificate);
}

absl::StatusOr<Listener> listen(const Options& options, const std::vector<grpc::Service*>& services,
                                metrics::Metrics* metrics) {
  // Anyone who reaches the port can make these two complain, so their lines must not fill the log.
  gpr_set_log_function([](gpr_log_func_args* entry) { log::debug(absl::StrCat("gRPC: ", entry->message)); });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel level, const char*, int, const std::string& text) {
        level == google::protobuf::LOGLEVEL_FATAL ? log::error("protobuf: " + text)
                                                  : log::debug("protobuf: " + text);
      });
  common::keep_grpc_running();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  grpc::ServerBuilder builder;
  // With port reuse, two daemons would share one port silently.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, common::kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             common::kKeepaliveMilliseconds / 2);
  builder.SetMaxReceiveMessageSize(kLargestRequest);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostThreads).Resize(kMostBufferBytes));
  // By default only two idle threads are kept, and under load most calls would start a new one.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, kMostIdleThreads);
  int port = 0;
  PFEM_ASSIGN(const auto security, credentials(options));
  builder.AddListeningPort(options.address, security, &port);
  for (grpc::Service* service : services) builder.RegisterService(service);
  if (metrics != nullptr) {
    std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> interceptors;
    interceptors.push_back(metrics->call_timer());
    builder.experimental().SetInterceptorCreators(std::move(interceptors));
  }

  Listener listener{builder.BuildAndStart(), options.address};
  if (listener.server == nullptr) {
    return absl::UnavailableError("cannot listen on " + options.address +
                                  ": it is in use, or not permitted; choose another with --listen");
  }
  for (const char* name : {v1::JobService::service_full_name(), v1::AdminService::service_full_name()}) {
    listener.server->GetHealthCheckService()->SetServingStatus(name, true);
  }
  if (!options.address.starts_with("unix:")) {
    listener.address = absl::StrCat(options.tls_key.empty() ? "" : common::kTlsScheme,
                                    options.address.substr(0, options.address.rfind(':') + 1), port);
  }
  return listener;
}

}  // namespace pfem::daemon
