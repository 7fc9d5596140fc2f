// Only server.cpp may include this.
#pragma once

#include "server/http/wire.h"

#include <atomic>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <deque>

#include "absl/strings/str_format.h"
#include "server/http/request_reader.h"

namespace pfem::http {

// What all connections share.
struct Commons {
  Settings settings;
  Handler handler;
  std::atomic<std::int64_t> large_bytes = 0;  // that they hold of large requests and answers
};

// One client's requests, one after another. It reads on while it answers, so that it learns when the client
// goes. All but the calls of Reply run on its strand.
class Connection final : public Reply, public std::enable_shared_from_this<Connection> {
 public:
  Connection(Protocol::socket socket, asio::ssl::context* tls, Commons& commons)
      : commons_(commons), wire_(std::move(socket), tls), timer_(wire_.strand()) {}
  ~Connection() override { commons_.large_bytes -= large_bytes_; }

  void start(bool is_one_too_many) {
    later([this, is_one_too_many] {
      allow(is_one_too_many ? kLinger : commons_.settings.patience);
      wire_.greet([self = shared_from_this(), is_one_too_many](const Error& error, std::size_t) {
        if (error) return self->close();
        if (is_one_too_many) {
          self->refuse(503, absl::StrCat("the server is at its limit of ",
                                         self->commons_.settings.most_connections, " connections"));
        }
        self->read();
      });
    });
  }

  // Closes it, after the present answer unless it is `now`.
  void finish(bool now) {
    later([this, now] {
      keep_alive_ = false;
      if (now || state_ != State::kAnswering) close();
    });
  }

  void send(Response response) override {
    later([this, response = std::move(response)]() mutable {
      if (!hold(response.body.size())) response = commons_.settings.refusal(503, kNoMemory);
      answer(std::move(response));
    });
  }

  void begin(int status, Headers headers) override {
    later([this, status, headers = std::move(headers)]() mutable {
      if (chunked_) headers["transfer-encoding"] = "chunked";
      queue(head_of(status, std::move(headers)), [] {});
    });
  }

  void write(std::string bytes, std::function<void()> then) override {
    later([this, bytes = std::move(bytes), then = std::move(then)]() mutable {
      if (!hold(bytes.size())) close();
      queue(chunk_of(bytes), std::move(then));
    });
  }

  void end(std::string last_bytes) override {
    later([this, bytes = std::move(last_bytes)] {
      queue(chunk_of(bytes) + (chunked_ ? "0\r\n\r\n" : ""), [this] { go_on(); });
    });
  }

  void on_abandoned(std::function<void()> callback) override {
    later([this, callback = std::move(callback)] {
      state_ == State::kClosed ? callback() : void(on_abandoned_ = callback);
    });
  }

 private:
  enum class State { kReceiving, kAnswering, kLingering, kClosed };
  using Seconds = std::chrono::duration<double>;

  // Closing with input unread would reset the connection, and could lose the last answer.
  static constexpr Seconds kLinger{2};
  // Small messages pass however much the others hold.
  static constexpr std::size_t kSmall = 64 << 10;
  static constexpr std::int64_t kMostLargeBytes = 256 << 20;
  static constexpr const char* kNoMemory = "the server is at its limit of 256 MiB for messages under way";

  template <class Work>
  void later(Work work) {
    asio::post(wire_.strand(), [self = shared_from_this(), work = std::move(work)]() mutable { work(); });
  }

  // The connection ends after this time, unless it is set again.
  void allow(Seconds time) {
    timer_.expires_after(std::chrono::duration_cast<asio::steady_timer::duration>(time));
    timer_.async_wait([self = shared_from_this()](const Error& cancelled) {
      if (cancelled || self->timer_.expiry() > asio::steady_timer::clock_type::now()) return;
      if (self->state_ != State::kReceiving || !self->reader_->has_begun()) return self->close();
      self->refuse(408, absl::StrCat("the request did not arrive within the limit of ",
                                     self->commons_.settings.patience.count(), " s"));
    });
  }
  void allow_for_ever() { timer_.expires_at(asio::steady_timer::time_point::max()); }

  // Books the bytes of its present message, if there is room.
  bool hold(std::size_t bytes) {
    const auto wanted = static_cast<std::int64_t>(bytes > kSmall ? bytes : 0);
    const std::int64_t all = commons_.large_bytes += wanted - std::exchange(large_bytes_, wanted);
    return wanted == 0 || all <= kMostLargeBytes;
  }

  void read() {
    const bool is_full = state_ == State::kAnswering && input_.size() > kLargestHeader;
    if (reading_ || is_full || state_ == State::kClosed) return;
    reading_ = true;
    wire_.read_some(asio::buffer(block_), [self = shared_from_this()](const Error& error, std::size_t count) {
      self->reading_ = false;
      if (error) return self->close();
      if (self->state_ != State::kLingering) self->input_.append(self->block_.data(), count);
      if (self->state_ == State::kReceiving) self->receive();
      self->read();
    });
  }

  void receive() {
    if (const auto fault = reader_->read(input_)) return refuse(fault->status, fault->reason);
    if (!hold(reader_->body_bytes())) return refuse(503, kNoMemory);
    if (!reader_->is_done()) {
      if (reader_->take_expectation()) queue("HTTP/1.1 100 Continue\r\n\r\n", [] {});
      return;
    }
    state_ = State::kAnswering;
    keep_alive_ = keep_alive_ && reader_->keeps_alive();
    chunked_ = reader_->knows_chunks();
    const Request request = reader_->take();
    headers_only_ = request.method == "HEAD";
    if (output_.empty()) allow_for_ever();
    try {
      commons_.handler(request, shared_from_this());
    } catch (...) {
      close();
      throw;
    }
  }

  void refuse(int status, const std::string& reason) {
    state_ = State::kAnswering;
    keep_alive_ = headers_only_ = false;
    reader_.emplace();
    answer(commons_.settings.refusal(status, reason));
  }

  void answer(Response response) {
    const bool may_have_body = response.status != 204 && response.status != 304;
    if (may_have_body) response.headers["content-length"] = std::to_string(response.body.size());
    std::string bytes = head_of(response.status, std::move(response.headers));
    if (may_have_body && !headers_only_) bytes += response.body;
    queue(std::move(bytes), [this] { go_on(); });
  }

  std::string head_of(int status, Headers headers) const {
    namespace beast = boost::beast::http;
    if (!keep_alive_) headers["connection"] = "close";
    const bool is_known = beast::int_to_status(status) != beast::status::unknown;
    std::string head = absl::StrCat(
        "HTTP/1.1 ", status, " ",
        is_known ? std::string(beast::obsolete_reason(static_cast<beast::status>(status))) : "Error", "\r\n");
    for (const auto& [name, value] : headers) {
      if (std::ranges::all_of(value, absl::ascii_isprint)) absl::StrAppend(&head, name, ": ", value, "\r\n");
    }
    return head + "\r\n";
  }

  std::string chunk_of(const std::string& bytes) const {
    return chunked_ && !bytes.empty() ? absl::StrCat(absl::Hex(bytes.size()), "\r\n", bytes, "\r\n") : bytes;
  }

  void queue(std::string bytes, std::function<void()> then) {
    if (state_ == State::kClosed) return then();
    output_.emplace_back(std::move(bytes), std::move(then));
    if (output_.size() == 1) write_next();
  }

  void write_next() {
    if (state_ == State::kAnswering) allow(commons_.settings.patience);
    wire_.write(asio::buffer(output_.front().first),
                [self = shared_from_this()](const Error& error, std::size_t) {
                  if (error) self->close();
                  self->take_written();
                });
  }

  void take_written() {
    const std::function<void()> then = std::move(output_.front().second);
    output_.pop_front();
    if (!output_.empty()) {
      state_ == State::kClosed ? take_written() : write_next();
    } else if (state_ == State::kAnswering) {
      allow_for_ever();
      hold(0);
    }
    then();
  }

  // After an answer.
  void go_on() {
    on_abandoned_ = nullptr;
    if (state_ == State::kClosed) return;
    if (keep_alive_) {
      state_ = State::kReceiving;
      reader_.emplace();
      allow(commons_.settings.patience);
      receive();
    } else {
      state_ = State::kLingering;
      input_.clear();
      wire_.stop_sending();
      allow(kLinger);
    }
    read();
  }

  void close() {
    state_ = State::kClosed;
    wire_.close();
    allow_for_ever();
    if (const auto callback = std::exchange(on_abandoned_, nullptr)) callback();
  }

  Commons& commons_;
  Wire wire_;
  asio::steady_timer timer_;
  State state_ = State::kReceiving;
  std::int64_t large_bytes_ = 0;

  bool reading_ = false;
  std::array<char, 8192> block_;
  std::string input_;
  std::optional<RequestReader> reader_{std::in_place};

  bool keep_alive_ = true, chunked_ = true, headers_only_ = false;
  std::deque<std::pair<std::string, std::function<void()>>> output_;
  std::function<void()> on_abandoned_;
};

}  // namespace pfem::http
