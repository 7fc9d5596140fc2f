// Which web pages may use the server.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/http/message.h"

namespace pfem::gateway {

// SCHEME://HOST[:PORT] as a browser would send it, for an address of http or https, which may have a path.
std::optional<std::string> origin_of(const std::string& url);

struct Origins {
  std::string own;                  // where people reach this server; may be empty
  std::vector<std::string> listed;  // whose pages may read its answers

  // A browser sends a token only where a page gives it. Without tokens nothing tells a user from a page that
  // they visit, or from one whose name has been pointed at this machine; so then these are PERMISSION_DENIED.
  absl::Status check_without_tokens(const http::Request& request) const;

  // For the answer; empty unless its origin is listed.
  http::Headers cors_headers(const http::Request& request) const;
};

}  // namespace pfem::gateway
