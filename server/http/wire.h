// Only server.cpp may include this: Asio is slow to compile.
#pragma once

// Asio 1.74 uses std::exchange without including it.
#include <utility>

#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <functional>
#include <optional>

namespace pfem::http {

namespace asio = boost::asio;
using Protocol = asio::generic::stream_protocol;
using Error = boost::system::error_code;

// A socket, with or without TLS. One read and one write may be under way at a time, and their handlers run on
// the socket's strand.
class Wire {
 public:
  using Done = std::function<void(const Error&, std::size_t)>;

  Wire(Protocol::socket socket, asio::ssl::context* tls) : socket_(std::move(socket)) {
    if (tls != nullptr) tls_.emplace(socket_, *tls);
  }

  auto strand() { return socket_.get_executor(); }

  void greet(const Done& done) {
    if (!tls_) return done({}, 0);
    tls_->async_handshake(asio::ssl::stream_base::server, [done](const Error& error) { done(error, 0); });
  }

  void read_some(asio::mutable_buffer space, Done done) {
    tls_ ? tls_->async_read_some(space, std::move(done)) : socket_.async_read_some(space, std::move(done));
  }

  void write(asio::const_buffer bytes, Done done) {
    tls_ ? asio::async_write(*tls_, bytes, std::move(done))
         : asio::async_write(socket_, bytes, std::move(done));
  }

  void stop_sending() {
    Error already_closed;
    socket_.shutdown(Protocol::socket::shutdown_send, already_closed);
  }

  void close() {
    Error already_closed;
    socket_.close(already_closed);
  }

 private:
  Protocol::socket socket_;
  std::optional<asio::ssl::stream<Protocol::socket&>> tls_;
};

}  // namespace pfem::http
