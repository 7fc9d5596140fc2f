#pragma once

#include "tests/support/http_client.h"
#include "tests/support/service.h"

namespace pfem::test {

// Matches an HTTP response by its status and a part of its body.
MATCHER_P2(Answers, status, part, "") {
  *result_listener << arg.status << " " << arg.body.substr(0, 400);
  return arg.status == status && arg.body.find(part) != std::string::npos;
}

// For tests against a real daemon that also serves HTTP.
class WebTest : public ServiceTest {
 protected:
  WebTest() : ServiceTest({"--http", "127.0.0.1:0"}) {}

  void restart_with(Words flags) {
    flags.insert(flags.end(), {"--http", daemon_.http_address});
    restart(flags);
  }

  HttpClient connect() const { return HttpClient(daemon_.http_address); }
  http::Response ask(const std::string& request) const { return connect().exchange(request); }

  // The value of one series, or -1.
  double metric(const std::string& series) const {
    const std::string text = ask(http_request("GET", "/metrics")).body;
    const std::size_t start = text.find("\n" + series + " ");
    return start == std::string::npos ? -1 : std::stod(text.substr(start + series.size() + 1));
  }
};

}  // namespace pfem::test
