// HTTP as a handler sees it.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

namespace pfem::http {

// Names are in lower case.
using Headers = std::map<std::string, std::string>;

struct Request {
  std::string method;
  std::string path, query;  // as sent, without the '?'
  Headers headers;          // Repeats are joined with commas.
  std::string body;

  // Empty if it is absent.
  std::string header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? "" : found->second;
  }
};

struct Response {
  int status = 200;
  Headers headers;  // One whose value is not printable ASCII is left out.
  std::string body;
};

// The answer to one request: either send(), or begin(), any number of write() and end(). These return at
// once, and may come from any thread.
class Reply {
 public:
  virtual ~Reply() = default;

  virtual void send(Response response) = 0;

  virtual void begin(int status, Headers headers) = 0;
  // `then` is called exactly once: when the bytes have gone out, or never will. Write nothing more before
  // that.
  virtual void write(std::string bytes, std::function<void()> then) = 0;
  virtual void end(std::string last_bytes) = 0;

  // Called if the connection ends before the answer has. Set it before answering.
  virtual void on_abandoned(std::function<void()> callback) = 0;
};

// It must not wait: it answers later instead.
using Handler = std::function<void(const Request&, std::shared_ptr<Reply>)>;

}  // namespace pfem::http
