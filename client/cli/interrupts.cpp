#include "client/cli/interrupts.h"

#include <csignal>

namespace pfem::cli {
namespace {

// Ends the handling thread.
constexpr int kDismiss = SIGUSR1;

sigset_t held_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, kDismiss);
  // Under nohup, a hang-up must stay without effect.
  struct sigaction hang_up {};
  sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);
  return signals;
}

}  // namespace

void Interrupts::hold() {
  const sigset_t signals = held_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

Interrupts::Interrupts(std::function<void(int)> handle)
    : thread_([handle = std::move(handle)] {
        const sigset_t signals = held_signals();
        for (int count = 1, signal = 0; sigwait(&signals, &signal) == 0 && signal != kDismiss; ++count) {
          handle(count);
        }
      }) {}

Interrupts::~Interrupts() {
  pthread_kill(thread_.native_handle(), kDismiss);
  thread_.join();
}

}  // namespace pfem::cli
