#include "tests/support/http_client.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "absl/strings/str_cat.h"

namespace pfem::test {

std::string http_request(const std::string& method, const std::string& target, http::Headers headers,
                         const std::string& body) {
  headers.emplace("host", "localhost");
  if (!body.empty() && !headers.contains("transfer-encoding"))
    headers.emplace("content-length", std::to_string(body.size()));
  std::string text = absl::StrCat(method, " ", target, " HTTP/1.1\r\n");
  for (const auto& [name, value] : headers) absl::StrAppend(&text, name, ": ", value, "\r\n");
  return absl::StrCat(text, "\r\n", body);
}

std::string json_call(const std::string& method, const std::string& json, http::Headers headers) {
  headers.emplace("content-type", "application/json");
  return http_request("POST", "/pfem.v1.JobService/" + method, std::move(headers), json);
}

std::string stream_call(const std::string& method, const std::string& json, http::Headers headers) {
  headers.emplace("content-type", "application/connect+json");
  return json_call(method, framed(json), std::move(headers));
}

std::string framed(const std::string& message, char flag) {
  const std::uint32_t length = htonl(static_cast<std::uint32_t>(message.size()));
  return flag + std::string(reinterpret_cast<const char*>(&length), sizeof length) + message;
}

std::vector<std::string> frames_of(std::string body) {
  std::vector<std::string> frames;
  for (std::uint32_t length = 0; !body.empty(); body = body.substr(5 + ntohl(length))) {
    body.copy(reinterpret_cast<char*>(&length), sizeof length, 1);
    frames.push_back(body[0] + body.substr(5, ntohl(length)));
  }
  return frames;
}

HttpClient::HttpClient(const std::string& address) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const sockaddr_in server{
      AF_INET, htons(std::stoi(address.substr(address.rfind(':') + 1))), {htonl(INADDR_LOOPBACK)}};
  const timeval patience{30, 0};
  const int on = 1;
  setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  for (const int way : {SO_RCVTIMEO, SO_SNDTIMEO})
    setsockopt(socket_.get(), SOL_SOCKET, way, &patience, sizeof patience);
  if (connect(socket_.get(), reinterpret_cast<const sockaddr*>(&server), sizeof server) != 0)
    throw std::runtime_error("cannot connect to " + address);
}

void HttpClient::send(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (count <= 0) return;
    bytes.remove_prefix(count);
  }
}

bool HttpClient::receive() {
  std::array<char, 1 << 16> block;
  const ssize_t count = recv(socket_.get(), block.data(), block.size(), 0);
  if (count < 0 && errno == EAGAIN) throw std::runtime_error("the server is silent");
  if (count > 0) input_.append(block.data(), count);
  return count > 0;
}

std::string HttpClient::read_bytes(std::size_t count) {
  while (input_.size() < count && receive()) {
  }
  std::string bytes = input_.substr(0, count);
  input_.erase(0, count);
  return bytes;
}

std::string HttpClient::read_line() {
  while (input_.find("\r\n") == std::string::npos) {
    if (!receive()) return "";
  }
  std::string line = read_bytes(input_.find("\r\n"));
  read_bytes(2);
  return line;
}

std::string HttpClient::read_rest() {
  return read_bytes(std::string::npos);
}

http::Response HttpClient::read_head() {
  const std::string first = read_line();
  http::Response response{first.empty() ? 0 : std::stoi(first.substr(first.find(' ')))};
  for (std::string line; !(line = read_line()).empty();)
    response.headers[line.substr(0, line.find(':'))] = line.substr(line.find(':') + 2);
  return response;
}

std::string HttpClient::read_chunk() {
  std::string chunk = read_bytes(std::stoul("0" + read_line(), nullptr, 16));
  read_line();
  return chunk;
}

http::Response HttpClient::read_response() {
  http::Response response = read_head();
  if (response.headers.contains("content-length"))
    response.body = read_bytes(std::stoul(response.headers["content-length"]));
  if (response.headers.contains("transfer-encoding")) {
    for (std::string chunk; !(chunk = read_chunk()).empty();) response.body += chunk;
  }
  return response;
}

}  // namespace pfem::test
