#include "server/gateway/protocol.h"

#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::gateway {
namespace {

namespace protobuf = google::protobuf;
using Protocol = Dialect::Protocol;

constexpr std::size_t kPrefixBytes = 5;  // a flag, and the length as four bytes, highest first
constexpr char kMessageFlag = 0, kConnectEndFlag = 0x02, kTrailersFlag = '\x80';
constexpr std::size_t kLongestLine = 2000;

struct Code {
  const char* name;
  int http_status;
};

// By gRPC's numbers.
constexpr std::array<Code, 17> kCodes = {{{"ok", 200},
                                          {"canceled", 499},
                                          {"unknown", 500},
                                          {"invalid_argument", 400},
                                          {"deadline_exceeded", 504},
                                          {"not_found", 404},
                                          {"already_exists", 409},
                                          {"permission_denied", 403},
                                          {"resource_exhausted", 429},
                                          {"failed_precondition", 400},
                                          {"aborted", 409},
                                          {"out_of_range", 400},
                                          {"unimplemented", 501},
                                          {"internal", 500},
                                          {"unavailable", 503},
                                          {"data_loss", 500},
                                          {"unauthenticated", 401}}};

const Code& code_of(const absl::Status& status) {
  return kCodes.at(static_cast<std::size_t>(status.code()));
}

// Valid UTF-8, with no control characters but line ends.
std::string clean(absl::string_view text) {
  return absl::StrJoin(absl::StrSplit(text, '\n'), "\n", [](std::string* all, absl::string_view line) {
    *all += printable(std::string(line), kLongestLine);
  });
}

std::string json_string(absl::string_view text) {
  protobuf::StringValue value;
  value.set_value(clean(text));
  std::string json;
  return protobuf::util::MessageToJsonString(value, &json).ok() ? json : "\"\"";
}

std::string error_json(const absl::Status& status) {
  return absl::StrCat(R"({"code":")", code_of(status).name, R"(","message":)", json_string(status.message()),
                      "}");
}

std::string frame(char flag, const std::string& payload) {
  std::string bytes(1, flag);
  for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(payload.size() >> shift);
  return bytes + payload;
}

absl::StatusOr<std::string> only_message(const std::string& body) {
  std::size_t length = 0;
  for (std::size_t i = 1; i < std::min(kPrefixBytes, body.size()); ++i)
    length = length << 8 | static_cast<unsigned char>(body[i]);
  if (body.size() == kPrefixBytes + length && body[0] == kMessageFlag) return body.substr(kPrefixBytes);
  if (body.starts_with('\1')) return absl::UnimplementedError("messages cannot be compressed");
  return absl::InvalidArgumentError(
      "the body must be one message, after a zero byte and its length in four bytes, highest first");
}

std::string percent_encoded(const std::string& text) {
  std::string encoded;
  for (const unsigned char c : text)
    encoded += absl::ascii_isprint(c) && c != '%' ? std::string(1, c) : absl::StrFormat("%%%02X", c);
  return encoded;
}

std::string percent_decoded(absl::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '%' && i + 2 < text.size() && absl::ascii_isxdigit(text[i + 1]) &&
        absl::ascii_isxdigit(text[i + 2])) {
      decoded += absl::HexStringToBytes(text.substr(i + 1, 2));
      i += 2;
    } else {
      decoded += text[i] == '+' ? ' ' : text[i];
    }
  }
  return decoded;
}

std::map<std::string, std::string> parameters_of(const std::string& query) {
  std::map<std::string, std::string> parameters;
  for (const absl::string_view entry : absl::StrSplit(query, '&')) {
    const std::pair<std::string, std::string> parts = absl::StrSplit(entry, absl::MaxSplits('=', 1));
    parameters[percent_decoded(parts.first)] = percent_decoded(parts.second);
  }
  return parameters;
}

std::optional<Dialect> dialect_of(const http::Request& request, bool streams) {
  if (request.method == "GET") {
    const std::string encoding = parameters_of(request.query)["encoding"];
    if (!encoding.empty() && encoding != "json" && encoding != "proto") return std::nullopt;
    return Dialect{Protocol::kConnectUnary, encoding != "proto"};
  }
  std::string type = absl::AsciiStrToLower(request.header("content-type"));
  type = std::string(absl::StripAsciiWhitespace(type.substr(0, type.find(';'))));
  if (type == "application/grpc-web") return Dialect{Protocol::kGrpcWeb, false};
  for (const Protocol protocol :
       {streams ? Protocol::kConnectStream : Protocol::kConnectUnary, Protocol::kGrpcWeb}) {
    for (const bool is_json : {false, true}) {
      if (const Dialect dialect{protocol, is_json}; dialect.content_type() == type) return dialect;
    }
  }
  return std::nullopt;
}

absl::StatusOr<std::string> message_of(const http::Request& request, const Dialect& dialect) {
  std::map<std::string, std::string> parameters = parameters_of(request.query);
  for (const std::string& coding : {request.header("content-encoding"), parameters["compression"]}) {
    if (!coding.empty() && coding != "identity")
      return absl::UnimplementedError("requests cannot be compressed");
  }
  if (request.method != "GET") return dialect.is_framed() ? only_message(request.body) : request.body;
  if (parameters["base64"] != "1") return parameters["message"];
  std::string message;
  if (absl::WebSafeBase64Unescape(parameters["message"], &message)) return message;
  return absl::InvalidArgumentError("the parameter message is not in URL-safe base64");
}

std::unique_ptr<protobuf::Message> new_message(const protobuf::Descriptor* type) {
  return std::unique_ptr<protobuf::Message>(
      protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

// An unknown key in JSON is refused: it is more likely mistyped than from a newer API.
absl::StatusOr<std::string> to_binary(const protobuf::Descriptor* type, std::string given, bool is_json) {
  const auto message = new_message(type);
  const auto refuse = [&](const std::string& reason) {
    return absl::InvalidArgumentError(absl::StrCat("the request is not a ", type->full_name(), reason));
  };
  if (!is_json)
    return message->ParseFromString(given) ? absl::StatusOr<std::string>(std::move(given)) : refuse("");
  const std::optional<std::string> text = decode(given);
  if (!text) return refuse(": it is not text");
  if (absl::StripAsciiWhitespace(*text).empty()) return std::string();
  const auto status = protobuf::util::JsonStringToMessage(*text, message.get());
  if (status.ok()) return message->SerializeAsString();
  return refuse(": " + std::string(absl::StripPrefix(std::string(status.message()), ": ")));
}

absl::StatusOr<std::optional<std::chrono::nanoseconds>> timeout_of(const http::Request& request,
                                                                   const Dialect& dialect) {
  constexpr double kLongest = 1e8;  // s; the clock's range ends not far beyond
  static const std::map<char, double> units = {{'H', 3600}, {'M', 60},   {'S', 1},
                                               {'m', 1e-3}, {'u', 1e-6}, {'n', 1e-9}};
  const bool is_grpc = dialect.protocol == Protocol::kGrpcWeb;
  const std::string name = is_grpc ? "grpc-timeout" : "connect-timeout-ms";
  if (request.header(name).empty()) return std::nullopt;
  const std::string text = request.header(name) + (is_grpc ? "" : "m");
  std::uint64_t count = 0;
  if (!units.contains(text.back()) || !absl::SimpleAtoi(text.substr(0, text.size() - 1), &count))
    return absl::InvalidArgumentError("the header " + name + " is not a time");
  return std::chrono::round<std::chrono::nanoseconds>(
      std::chrono::duration<double>(std::min(kLongest, static_cast<double>(count) * units.at(text.back()))));
}

absl::Status fill(Call& call, const http::Request& request) {
  PFEM_ASSIGN(std::string message, message_of(request, call.dialect));
  PFEM_ASSIGN(call.request, to_binary(call.method->input_type(), std::move(message), call.dialect.is_json));
  PFEM_ASSIGN(call.timeout, timeout_of(request, call.dialect));
  call.authorization = request.header("authorization");
  return absl::OkStatus();
}

}  // namespace

std::string Dialect::content_type() const {
  const char* family = protocol == Protocol::kGrpcWeb ? "grpc-web+" : is_framed() ? "connect+" : "";
  return absl::StrCat("application/", family, is_json ? "json" : "proto");
}

std::variant<Call, http::Response> understand(const protobuf::MethodDescriptor& method,
                                              const http::Request& request) {
  const bool streams = method.server_streaming();
  const bool only_reads =
      !streams && method.options().idempotency_level() == protobuf::MethodOptions::NO_SIDE_EFFECTS;
  if (request.method != "POST" && !(only_reads && request.method == "GET")) {
    http::Response refusal = error_response(absl::UnimplementedError(method.name() + " takes a POST"), 405);
    refusal.headers["allow"] = only_reads ? "GET, POST" : "POST";
    return refusal;
  }
  const std::optional<Dialect> dialect = dialect_of(request, streams);
  if (!dialect) {
    const char* family = streams ? "application/connect+" : "application/";
    return error_response(
        absl::InvalidArgumentError(absl::StrCat(method.name(), " takes the content type ", family, "json, ",
                                                family, "proto or application/grpc-web")),
        415);
  }
  Call call{&method, *dialect};
  const absl::Status status = fill(call, request);
  if (status.ok()) return call;
  if (!dialect->is_framed()) return error_response(status);
  return http::Response{200, {{"content-type", dialect->content_type()}}, last_frame(*dialect, status, {})};
}

absl::StatusOr<std::string> encode_response(const Call& call, std::string binary) {
  std::string payload = std::move(binary);
  if (call.dialect.is_json) {
    const auto message = new_message(call.method->output_type());
    protobuf::util::JsonPrintOptions options;
    // So that a script finds `passed: false`, and an empty list.
    options.always_print_primitive_fields = true;
    if (!message->ParseFromString(std::exchange(payload, {})) ||
        !protobuf::util::MessageToJsonString(*message, &payload, options).ok()) {
      return absl::InternalError("the response cannot be written as JSON");
    }
  }
  return call.dialect.is_framed() ? frame(kMessageFlag, payload) : std::move(payload);
}

std::string last_frame(const Dialect& dialect, const absl::Status& status, const http::Headers& trailers) {
  if (dialect.protocol == Protocol::kGrpcWeb) {
    std::string lines = absl::StrCat("grpc-status: ", static_cast<int>(status.code()), "\r\n");
    if (!status.ok())
      absl::StrAppend(&lines, "grpc-message: ", percent_encoded(clean(status.message())), "\r\n");
    for (const auto& [name, value] : trailers)
      absl::StrAppend(&lines, name, ": ", percent_encoded(value), "\r\n");
    return frame(kTrailersFlag, lines);
  }
  std::vector<std::string> members;
  if (!status.ok()) members.push_back("\"error\":" + error_json(status));
  const auto entry = [](std::string* all, const auto& trailer) {
    absl::StrAppend(all, json_string(trailer.first), ":[", json_string(trailer.second), "]");
  };
  if (!trailers.empty()) members.push_back("\"metadata\":{" + absl::StrJoin(trailers, ",", entry) + "}");
  return frame(kConnectEndFlag, "{" + absl::StrJoin(members, ",") + "}");
}

http::Response error_response(const absl::Status& status, int http_status) {
  http::Response response{http_status != 0 ? http_status : code_of(status).http_status,
                          {{"content-type", "application/json"}},
                          error_json(status) + "\n"};
  if (absl::IsUnauthenticated(status)) response.headers["www-authenticate"] = "Bearer";
  return response;
}

}  // namespace pfem::gateway
