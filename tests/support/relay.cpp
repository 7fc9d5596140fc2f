#include "tests/support/relay.h"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <stdexcept>

namespace pfem::test {
namespace {

sockaddr_in loopback(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

common::Descriptor new_socket() {
  return common::Descriptor(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
}

}  // namespace

Relay::Relay(const std::string& target_address) : listener_(new_socket()) {
  sockaddr_in own = loopback(0);
  auto* generic = reinterpret_cast<sockaddr*>(&own);
  socklen_t size = sizeof own;
  if (bind(listener_.get(), generic, size) != 0 || listen(listener_.get(), 8) != 0 ||
      getsockname(listener_.get(), generic, &size) != 0) {
    throw std::runtime_error("the relay cannot listen");
  }
  address = "127.0.0.1:" + std::to_string(ntohs(own.sin_port));
  const int port = std::stoi(target_address.substr(target_address.rfind(':') + 1));
  thread_ = std::jthread([this, port](const std::stop_token& stop) { forward(port, stop); });
}

// Connection n has the ends 2n and 2n + 1.
void Relay::forward(int target_port, const std::stop_token& stop) {
  std::vector<common::Descriptor> ends;
  std::array<char, 1 << 16> block{};
  while (!stop.stop_requested()) {
    std::vector<pollfd> waits;
    waits.reserve(ends.size() + 1);
    for (int end = 0; end < std::ssize(ends); ++end)
      waits.push_back({end / 2 < stalled_below_ ? -1 : ends[end].get(), POLLIN, 0});
    waits.push_back({listener_.get(), POLLIN, 0});
    poll(waits.data(), waits.size(), 10);
    for (std::size_t end = 0; end < ends.size(); ++end) {
      if (waits[end].revents == 0) continue;
      const ssize_t count = read(ends[end].get(), block.data(), block.size());
      if (count > 0 && write(ends[end ^ 1].get(), block.data(), count) == count) continue;
      ends[end].close();
      ends[end ^ 1].close();
    }
    if (waits.back().revents == 0) continue;
    ends.emplace_back(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
    const sockaddr_in target = loopback(target_port);
    if (connect(ends.emplace_back(new_socket()).get(), reinterpret_cast<const sockaddr*>(&target),
                sizeof target) != 0)
      ends.back().close();
    ++accepted_;
  }
}

}  // namespace pfem::test
