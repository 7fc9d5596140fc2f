#pragma once

#include <chrono>

#include "absl/status/statusor.h"
#include "server/http/message.h"

namespace pfem::http {

inline constexpr std::size_t kLargestHeader = 16 << 10;
// Enough for the largest gRPC request in base64.
inline constexpr std::size_t kLargestBody = 6 << 20;

struct Settings {
  std::string address;                   // HOST:PORT or unix:PATH
  std::string tls_certificate, tls_key;  // files; empty for plain HTTP
  int most_connections = 0;              // zero for no limit
  // For a whole request to arrive, and for each part of an answer to be taken.
  std::chrono::duration<double> patience{60};
  // The answer to a request that reaches no handler.
  std::function<Response(int status, const std::string& reason)> refusal;
};

// HTTP/1.1 on a few threads. A connection that waits holds none.
class Server {
 public:
  // Connections queue up until start().
  static absl::StatusOr<std::unique_ptr<Server>> listen(Settings settings);
  virtual ~Server() = default;

  // Zero for a Unix socket.
  virtual int port() const = 0;
  virtual int connections() const = 0;

  virtual void start(Handler handler) = 0;
  // Gives answers that are under way a moment, and abandons the rest. Returns once all replies are let go.
  virtual void stop() = 0;
};

}  // namespace pfem::http
