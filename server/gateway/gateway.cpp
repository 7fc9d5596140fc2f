#include "server/gateway/gateway.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "common/api.h"
#include "server/log/log.h"
#include "solver/base/text.h"

namespace pfem::gateway {
namespace {

// Scripts come only from this server. The editor adds its styles to the page.
constexpr const char* kContentPolicy =
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; object-src 'none'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

// A reply, with the headers that any answer to its request has.
struct Answer {
  std::shared_ptr<http::Reply> reply;
  http::Headers headers;

  http::Headers with(http::Headers own) const {
    own.insert(headers.begin(), headers.end());
    return own;
  }
  void send(http::Response response) const {
    response.headers = with(std::move(response.headers));
    reply->send(std::move(response));
  }
};

http::Response text_response(int status, std::string text) {
  return {status, {{"content-type", "text/plain; charset=utf-8"}}, std::move(text)};
}

http::Response file_response(const WebFile& file, const http::Request& request) {
  const std::string tag = "\"" + std::string(file.hash) + "\"";
  http::Response response{200,
                          {{"content-type", std::string(file.content_type)},
                           {"etag", "W/" + tag},
                           {"cache-control", "no-cache"},
                           {"vary", "origin, accept-encoding"}}};
  if (absl::StrContains(request.header("if-none-match"), tag)) {
    response.status = 304;
  } else if (absl::StrContains(request.header("accept-encoding"), "gzip")) {
    response.headers["content-encoding"] = "gzip";
    response.body = file.gzipped;
  } else {
    response.body = file.content;
  }
  return response;
}

// Answers with what `respond` makes of the call's one message.
Hearer unary_hearer(const Answer& answer,
                    std::function<absl::StatusOr<http::Response>(std::string)> respond) {
  const auto kept = std::make_shared<std::string>();
  return {[kept](std::string message, const std::function<void()>& go_on) {
            *kept = std::move(message);
            go_on();
          },
          [answer, kept, respond = std::move(respond)](const absl::Status& status,
                                                       const http::Headers& trailers) {
            absl::StatusOr<http::Response> made = status.ok() ? respond(std::move(*kept)) : status;
            http::Response response = made.ok() ? *std::move(made) : error_response(made.status());
            for (const auto& [name, value] : trailers) response.headers["trailer-" + name] = value;
            if (const auto pause = trailers.find(common::kRetryAfter); pause != trailers.end())
              response.headers["retry-after"] =
                  absl::StrCat((std::atoll(pause->second.c_str()) + 999) / 1000);
            answer.send(std::move(response));
          }};
}

// Takes the next message only when the client has taken the last, so a slow one holds up nothing but its
// call.
Hearer framed_hearer(const Answer& answer, const Call& form) {
  const auto fault = std::make_shared<absl::Status>();
  return {[reply = answer.reply, form, fault](std::string message, std::function<void()> go_on) {
            absl::StatusOr<std::string> frame = encode_response(form, std::move(message));
            fault->Update(frame.status());
            reply->write(fault->ok() ? *std::move(frame) : "", std::move(go_on));
          },
          [reply = answer.reply, form, fault](const absl::Status& status, const http::Headers& trailers) {
            reply->end(last_frame(form.dialect, fault->ok() ? status : *fault, trailers));
          }};
}

class Gateway {
 public:
  explicit Gateway(Site site) : site_(std::move(site)) {
    for (const auto* service : site_.services) {
      for (int i = 0; i < service->method_count(); ++i)
        methods_["/" + service->full_name() + "/" + service->method(i)->name()] = service->method(i);
    }
  }

  void operator()(const http::Request& request, std::shared_ptr<http::Reply> reply) const {
    Answer answer{std::move(reply), site_.origins.cors_headers(request)};
    answer.headers.insert({{"cache-control", "no-store"},
                           {"vary", "origin"},
                           {"content-security-policy", kContentPolicy},
                           {"cross-origin-resource-policy", "same-origin"},
                           {"x-content-type-options", "nosniff"}});
    if (const absl::Status fit =
            site_.needs_token() ? absl::OkStatus() : site_.origins.check_without_tokens(request);
        !fit.ok()) {
      log::debug(absl::StrCat("an HTTP request was refused: ", fit.message()));
      return answer.send(error_response(fit));
    }
    if (request.method == "OPTIONS") return answer.send({204});
    if (const auto method = methods_.find(request.path); method != methods_.end())
      return translate(*method->second, request, answer);

    const auto file =
        std::ranges::find(site_.files, request.path == "/" ? "/index.html" : request.path, &WebFile::path);
    if (file == site_.files.end() && request.path != "/healthz" && request.path != "/metrics") {
      return answer.send(error_response(
          absl::UnimplementedError("there is no method or page " + printable(request.path, 200)), 404));
    }
    if (request.method != "GET" && request.method != "HEAD") {
      answer.headers["allow"] = "GET, HEAD";
      return answer.send(error_response(absl::UnimplementedError(request.path + " takes a GET"), 405));
    }
    if (request.path == "/metrics") return serve_metrics(request, answer);
    if (file != site_.files.end()) return answer.send(file_response(*file, request));
    answer.send(site_.is_serving() ? text_response(200, "ok\n") : text_response(503, "stopping\n"));
  }

 private:
  void translate(const google::protobuf::MethodDescriptor& method, const http::Request& request,
                 const Answer& answer) const {
    std::variant<Call, http::Response> understood = understand(method, request);
    if (auto* refused = std::get_if<http::Response>(&understood)) return answer.send(std::move(*refused));
    const Call& call = std::get<Call>(understood);
    const Call form{call.method, call.dialect};
    const std::string type = call.dialect.content_type();
    if (call.dialect.is_framed()) {
      // nginx would otherwise hold a stream back.
      answer.reply->begin(200, answer.with({{"content-type", type}, {"x-accel-buffering", "no"}}));
      return start_call(site_.channel, call, *answer.reply, framed_hearer(answer, form));
    }
    const auto respond = [form, type](std::string message) -> absl::StatusOr<http::Response> {
      absl::StatusOr<std::string> body = encode_response(form, std::move(message));
      if (!body.ok()) return body.status();
      return http::Response{200, {{"content-type", type}}, *std::move(body)};
    };
    start_call(site_.channel, call, *answer.reply, unary_hearer(answer, respond));
  }

  void serve_metrics(const http::Request& request, const Answer& answer) const {
    const Call call{.method = methods_.at("/pfem.v1.AdminService/GetServer"),
                    .authorization = request.header("authorization")};
    const auto respond = [metrics =
                              site_.metrics](const std::string& message) -> absl::StatusOr<http::Response> {
      v1::Server server;
      server.ParseFromString(message);
      absl::StatusOr<std::string> text = metrics(server);
      if (!text.ok()) return text.status();
      return http::Response{
          200, {{"content-type", "text/plain; version=0.0.4; charset=utf-8"}}, *std::move(text)};
    };
    start_call(site_.channel, call, *answer.reply, unary_hearer(answer, respond));
  }

  Site site_;
  std::map<std::string, const google::protobuf::MethodDescriptor*> methods_;  // by path
};

}  // namespace

http::Handler make_handler(Site site) {
  return Gateway(std::move(site));
}

http::Response refusal(int http_status, const std::string& reason) {
  const absl::StatusCode code = http_status == 400   ? absl::StatusCode::kInvalidArgument
                                : http_status == 408 ? absl::StatusCode::kDeadlineExceeded
                                : http_status == 503 ? absl::StatusCode::kUnavailable
                                                     : absl::StatusCode::kResourceExhausted;
  return error_response({code, reason}, http_status);
}

}  // namespace pfem::gateway
