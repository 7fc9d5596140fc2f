#include "server/gateway/origins.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "common/api.h"
#include "solver/base/text.h"

namespace pfem::gateway {
namespace {

constexpr std::size_t kLongestQuote = 100;

// Of an origin, with the brackets of IPv6.
std::string host_of(const std::string& origin) {
  const std::string authority = origin.substr(origin.find("//") + 2);
  return authority.substr(0, authority.ends_with(']') ? std::string::npos : authority.rfind(':'));
}

}  // namespace

std::optional<std::string> origin_of(const std::string& url) {
  const std::string lower = absl::AsciiStrToLower(url);
  for (const auto& [scheme, usual_port] : {std::pair("http://", ":80"), {"https://", ":443"}}) {
    absl::string_view authority = lower;
    if (!absl::ConsumePrefix(&authority, scheme)) continue;
    authority = absl::StripSuffix(authority.substr(0, authority.find('/')), usual_port);
    const auto is_plain = [](char c) { return absl::ascii_isalnum(c) || absl::StrContains(".-_:[]", c); };
    if (!authority.empty() && std::ranges::all_of(authority, is_plain))
      return absl::StrCat(scheme, authority);
  }
  return std::nullopt;
}

absl::Status Origins::check_without_tokens(const http::Request& request) const {
  const std::string host = request.header("host");
  const std::optional<std::string> plain = origin_of("http://" + host);
  const std::string name = plain ? host_of(*plain) : "";
  if (!common::is_loopback_host(name) && (own.empty() || name != host_of(own))) {
    return absl::PermissionDeniedError("without tokens, this server does not answer to the host '" +
                                       printable(host, kLongestQuote) +
                                       "'; use localhost, or give pfemd --http-url");
  }
  if (!request.headers.contains("origin")) return absl::OkStatus();
  const std::string origin = request.header("origin");
  if (origin == plain || origin == origin_of("https://" + host) || (!own.empty() && origin == own) ||
      std::ranges::count(listed, origin) > 0) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError("pages from '" + printable(origin, kLongestQuote) +
                                     "' may not use this server; pfemd --http-origin lists those that may");
}

http::Headers Origins::cors_headers(const http::Request& request) const {
  const auto origin = std::ranges::find(listed, request.header("origin"));
  if (origin == listed.end()) return {};
  http::Headers headers = {{"access-control-allow-origin", *origin}};
  if (request.method != "OPTIONS") {
    headers["access-control-expose-headers"] = absl::StrCat("retry-after, trailer-", common::kRetryAfter);
    return headers;
  }
  headers["access-control-allow-methods"] = "GET, POST";
  headers["access-control-allow-headers"] =
      "authorization, content-type, connect-protocol-version, connect-timeout-ms, grpc-timeout, x-grpc-web, "
      "x-user-agent";
  headers["access-control-max-age"] = "600";
  return headers;
}

}  // namespace pfem::gateway
