#pragma once

#include <atomic>
#include <string>
#include <thread>

#include "common/process.h"

namespace pfem::test {

// Forwards connections from a free loopback port to another loopback port.
class Relay {
 public:
  explicit Relay(const std::string& target_address);

  // The connections of this moment stay open, and carry nothing more. New ones work.
  void stall() { stalled_below_ = accepted_.load(); }
  int connections() const { return accepted_; }

  std::string address;

 private:
  void forward(int target_port, const std::stop_token& stop);

  common::Descriptor listener_;
  std::atomic<int> accepted_ = 0, stalled_below_ = 0;
  std::jthread thread_;
};

}  // namespace pfem::test
