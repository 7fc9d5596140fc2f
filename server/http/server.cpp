#include "server/http/server.h"

#include "server/http/connection.h"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/strand.hpp>
#include <condition_variable>
#include <filesystem>
#include <list>
#include <thread>

#include "server/log/log.h"

namespace pfem::http {
namespace {

// A handler may read the database before it returns.
constexpr int kThreads = 4;
// Past the limit, this many more are told why. Any others are just closed.
constexpr int kMostRefusals = 64;
constexpr std::string_view kUnix = "unix:";

// Of a name with several addresses, the first of IPv4.
Protocol::endpoint endpoint_of(const std::string& address, asio::io_context& io) {
  if (address.starts_with(kUnix)) return asio::local::stream_protocol::endpoint(address.substr(kUnix.size()));
  const std::size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  using Resolver = asio::ip::tcp::resolver;
  const auto found =
      Resolver(io).resolve(host, address.substr(colon + 1), Resolver::passive | Resolver::numeric_service);
  for (const auto& entry : found) {
    if (entry.endpoint().address().is_v4()) return entry.endpoint();
  }
  return found.begin()->endpoint();
}

class AsioServer final : public Server {
 public:
  // Throws if it cannot listen.
  explicit AsioServer(Settings settings) : commons_{std::move(settings)} {
    const Settings& given = commons_.settings;
    if (!given.tls_key.empty()) {
      tls_.emplace(asio::ssl::context::tls_server);
      SSL_CTX_set_min_proto_version(tls_->native_handle(), TLS1_2_VERSION);
      tls_->use_certificate_chain_file(given.tls_certificate);
      tls_->use_private_key_file(given.tls_key, asio::ssl::context::pem);
    }
    const Protocol::endpoint endpoint = endpoint_of(given.address, io_);
    is_tcp_ = !given.address.starts_with(kUnix);
    if (!is_tcp_ && std::filesystem::is_socket(socket_path())) std::filesystem::remove(socket_path());
    acceptor_.open(endpoint.protocol());
    // Lets a restart take the port while old connections fade. Two listeners still cannot share it.
    acceptor_.set_option(asio::socket_base::reuse_address(true));
    acceptor_.bind(endpoint);
    acceptor_.listen();
    // The port has the same place in the addresses of IPv4 and IPv6.
    if (is_tcp_)
      port_ = ntohs(reinterpret_cast<const sockaddr_in*>(acceptor_.local_endpoint().data())->sin_port);
  }

  ~AsioServer() override {
    AsioServer::stop();
    std::error_code gone;
    if (!is_tcp_) std::filesystem::remove(socket_path(), gone);
  }

  int port() const override { return port_; }

  int connections() const override {
    const std::lock_guard lock(mutex_);
    return static_cast<int>(connections_.size());
  }

  void start(Handler handler) override {
    commons_.handler = std::move(handler);
    accept();
    for (int i = 0; i < kThreads; ++i) threads_.emplace_back([this] { work(); });
  }

  void stop() override {
    if (threads_.empty()) return;
    asio::post(acceptor_.get_executor(), [this] { acceptor_.close(); });
    finish_all(false);
    const auto all_gone = [&] { return connections_.empty(); };
    if (std::unique_lock lock(mutex_); !changed_.wait_for(lock, std::chrono::seconds(1), all_gone)) {
      lock.unlock();
      finish_all(true);
      lock.lock();
      changed_.wait(lock, all_gone);
    }
    io_.stop();
    threads_.clear();
    commons_.handler = nullptr;
  }

 private:
  std::string socket_path() const { return commons_.settings.address.substr(kUnix.size()); }

  void work() {
    const auto busy = asio::make_work_guard(io_);
    while (!io_.stopped()) {
      try {
        io_.run();
      } catch (const std::exception& error) {
        log::error(absl::StrCat("an HTTP connection failed: ", error.what()));
      }
    }
  }

  void accept() {
    acceptor_.async_accept(asio::any_io_executor(asio::make_strand(io_)),
                           [this](const Error& error, Protocol::socket socket) {
                             if (!acceptor_.is_open()) return;
                             if (!error) {
                               accept();
                               return admit(std::move(socket));
                             }
                             // Such as for want of descriptors, which would at once happen again.
                             pause_.expires_after(std::chrono::milliseconds(100));
                             pause_.async_wait([this](const Error&) { accept(); });
                           });
  }

  void admit(Protocol::socket socket) {
    Error gone;
    if (is_tcp_) socket.set_option(asio::ip::tcp::no_delay(true), gone);
    auto made = std::make_unique<Connection>(std::move(socket), tls_ ? &*tls_ : nullptr, commons_);

    std::unique_lock lock(mutex_);
    const int limit = commons_.settings.most_connections;
    const auto excess = limit == 0 ? 0 : std::ssize(connections_) + 1 - limit;
    if (stopping_ || excess > kMostRefusals) return;
    const auto place = connections_.emplace(connections_.end());
    // It counts until it is destroyed, which may happen on a thread of the handler's.
    const std::shared_ptr<Connection> connection(made.release(), [this, place](Connection* ended) {
      delete ended;
      const std::lock_guard leaving(mutex_);
      connections_.erase(place);
      changed_.notify_all();
    });
    *place = connection;
    lock.unlock();
    connection->start(excess > 0);
  }

  void finish_all(bool now) {
    std::unique_lock lock(mutex_);
    stopping_ = true;
    const std::list<std::weak_ptr<Connection>> open = connections_;
    lock.unlock();
    for (const auto& entry : open) {
      if (const auto connection = entry.lock()) connection->finish(now);
    }
  }

  Commons commons_;
  std::optional<asio::ssl::context> tls_;
  asio::io_context io_{kThreads};
  asio::basic_socket_acceptor<Protocol> acceptor_{asio::make_strand(io_)};
  asio::steady_timer pause_{acceptor_.get_executor()};
  bool is_tcp_ = true;
  int port_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::list<std::weak_ptr<Connection>> connections_;
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::listen(Settings settings) {
  const std::string address = settings.address;
  try {
    return std::make_unique<AsioServer>(std::move(settings));
  } catch (const boost::system::system_error& error) {
    return absl::UnavailableError("cannot listen on " + address + ": " + error.code().message());
  }
}

}  // namespace pfem::http
