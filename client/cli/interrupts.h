#pragma once

#include <functional>
#include <thread>

namespace pfem::cli {

// Takes over Ctrl-C, SIGTERM and SIGHUP, so that a command can clean up.
class Interrupts {
 public:
  // Holds the signals back from now on. Call before any thread starts.
  static void hold();

  // Calls handle(n) for the n-th signal, on a thread of its own, until destroyed.
  explicit Interrupts(std::function<void(int)> handle);
  ~Interrupts();

 private:
  std::thread thread_;
};

}  // namespace pfem::cli
