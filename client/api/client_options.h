#pragma once

#include <functional>
#include <string>

#include "common/api.h"

namespace pfem::client {

struct ClientOptions {
  std::string address;  // HOST:PORT, tls://HOST:PORT or unix:PATH
  std::string token;
  // In PEM, to trust in place of the system's. It turns TLS on.
  std::string certificates;

  // How long to keep trying, in s, when the server cannot be reached: before it has ever answered, and after.
  double first_patience = 0;
  double patience = 0;
  // A stream that is silent for this long, in s, has stalled. A single call may take twice as long.
  double silence = 3 * std::chrono::duration<double>(common::kHeartbeat).count();

  // Hears, once per outage, why calls are being held up.
  std::function<void(const std::string&)> on_trouble;
};

}  // namespace pfem::client
