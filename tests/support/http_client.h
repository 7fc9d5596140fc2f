// A bare HTTP client for a daemon of the test's own, which can also misbehave.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/process.h"
#include "server/http/message.h"

namespace pfem::test {

// With the headers host and content-length, unless they are given.
std::string http_request(const std::string& method, const std::string& target, http::Headers headers = {},
                         const std::string& body = "");
// To a method of JobService.
std::string json_call(const std::string& method, const std::string& json, http::Headers headers = {});
std::string stream_call(const std::string& method, const std::string& json, http::Headers headers = {});

std::string framed(const std::string& message, char flag = 0);
// Each frame's flag, followed by its payload.
std::vector<std::string> frames_of(std::string body);

// Reads throw after half a minute of silence.
class HttpClient {
 public:
  // 127.0.0.1:PORT.
  explicit HttpClient(const std::string& address);

  // Stops quietly if the server has closed.
  void send(std::string_view bytes) const;

  // A status of zero means that the server closed without one.
  http::Response read_head();
  // Empty at the end of the body.
  std::string read_chunk();
  http::Response read_response();
  // Up to where the server closes.
  std::string read_rest();

  http::Response exchange(const std::string& request) {
    send(request);
    return read_response();
  }

 private:
  bool receive();
  std::string read_line();
  std::string read_bytes(std::size_t count);

  common::Descriptor socket_;
  std::string input_;
};

}  // namespace pfem::test
