// Only server.cpp may include this: Beast is slow to compile.
#pragma once

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/http/server.h"

namespace pfem::http {

// Parses one request, as its bytes come, within the limits.
class RequestReader {
 public:
  struct Fault {
    int status;
    std::string reason;
  };

  RequestReader() {
    parser_.header_limit(2 * kLargestHeader);
    parser_.body_limit(kLargestBody);
  }

  // Takes what belongs to this request off the front of the input.
  std::optional<Fault> read(std::string& input) {
    namespace beast = boost::beast::http;
    boost::system::error_code error;
    while (!input.empty() && !error && !is_done()) {
      const bool in_header = !parser_.is_header_done();
      const std::size_t used = parser_.put(boost::asio::buffer(input), error);
      input.erase(0, used);
      if (!in_header) continue;
      // Beast's own limit counts only what it is given at once.
      header_bytes_ += used;
      if (header_bytes_ + (parser_.is_header_done() ? 0 : input.size()) > kLargestHeader)
        return Fault{431, "the request's headers are past the limit of 16 KiB"};
      if (parser_.is_header_done() && !error) take_header();
    }
    if (error == beast::error::body_limit) return Fault{413, "the request's body is past the limit of 6 MiB"};
    if (error && error != beast::error::need_more)
      return Fault{400, "this is not an HTTP/1.1 request: " + error.message()};
    // A proxy in front might see another end of the body than Beast does.
    const std::string coding = request_.header("transfer-encoding");
    if (!coding.empty() && !absl::EqualsIgnoreCase(coding, "chunked"))
      return Fault{400, "the only transfer encoding is chunked"};
    if (!is_done() && input.size() > kLargestHeader)
      return Fault{400, "a chunk's header or trailer is past the limit of 16 KiB"};
    return std::nullopt;
  }

  bool is_done() const { return parser_.is_done(); }
  bool has_begun() const { return parser_.got_some(); }
  std::size_t body_bytes() const { return parser_.get().body().size(); }
  // True once: when the client waits for leave to send the body.
  bool take_expectation() { return std::exchange(expects_continue_, false); }

  // These are for when it is done.
  bool keeps_alive() const { return knows_chunks() && parser_.keep_alive(); }
  bool knows_chunks() const { return parser_.get().version() >= 11; }
  Request take() {
    request_.body = std::move(parser_.get().body());
    return std::move(request_);
  }

 private:
  // Before the body, whose trailers must not pass for headers.
  void take_header() {
    const auto& message = parser_.get();
    request_.method = std::string(message.method_string());
    const std::string target(message.target());
    const std::size_t mark = target.find('?');
    request_.path = target.substr(0, mark);
    if (mark != std::string::npos) request_.query = target.substr(mark + 1);
    for (const auto& field : message) {
      std::string& value = request_.headers[absl::AsciiStrToLower(std::string(field.name_string()))];
      absl::StrAppend(&value, value.empty() ? "" : ", ", std::string(field.value()));
    }
    expects_continue_ = knows_chunks() && absl::EqualsIgnoreCase(request_.header("expect"), "100-continue");
  }

  boost::beast::http::request_parser<boost::beast::http::string_body> parser_;
  Request request_;
  std::size_t header_bytes_ = 0;
  bool expects_continue_ = false;
};

}  // namespace pfem::http
