// Linked into the programs of a thread-sanitized build. Debian's gRPC is not instrumented, so the sanitizer
// cannot see that what is done before an operation starts precedes what is done once one completes. These
// wrappers of gRPC's entry points say so. They order more than gRPC does, which can hide a race but invents
// none.
#include <dlfcn.h>
#include <grpc/grpc.h>
#include <grpc/support/sync.h>
#include <sanitizer/tsan_interface.h>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"

namespace {

char all_of_grpc;

template <class Function>
Function* next_named(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

template <class Function, class... Arguments>
auto forward(const char* name, Arguments... arguments) {
  static const auto real = next_named<Function>(name);
  struct Fence {
    Fence() {
      __tsan_acquire(&all_of_grpc);
      __tsan_release(&all_of_grpc);
    }
    ~Fence() { __tsan_acquire(&all_of_grpc); }
  } const fence;
  return real(arguments...);
}

}  // namespace

// Each has a type of its own, and so an instance of its own above.
#define PFEM_FORWARD(name, ...) return forward<decltype(name)>(#name, __VA_ARGS__)

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  PFEM_FORWARD(grpc_call_start_batch, call, ops, nops, tag, reserved);
}

void grpc_call_unref(grpc_call* call) {
  PFEM_FORWARD(grpc_call_unref, call);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline, void* reserved) {
  PFEM_FORWARD(grpc_completion_queue_next, cq, deadline, reserved);
}

grpc_event grpc_completion_queue_pluck(grpc_completion_queue* cq, void* tag, gpr_timespec deadline,
                                       void* reserved) {
  PFEM_FORWARD(grpc_completion_queue_pluck, cq, tag, deadline, reserved);
}

// Completes an operation. One that began on this thread, as in a call within the process, may have written
// much since.
struct grpc_cq_completion;
void grpc_cq_end_op(grpc_completion_queue* cq, void* tag, absl::Status error,
                    void (*done)(void*, grpc_cq_completion*), void* done_arg, grpc_cq_completion* storage,
                    bool internal) {
  static const auto real = next_named<decltype(grpc_cq_end_op)>(
      "_Z14grpc_cq_end_opP21grpc_completion_queuePvN4absl7debian36StatusEPFvS1_P18grpc_cq_completionES1_S6_"
      "b");
  __tsan_release(&all_of_grpc);
  real(cq, tag, std::move(error), done, done_arg, storage, internal);
}

// The two kinds of lock that it uses.

void gpr_mu_lock(gpr_mu* mu) {
  static const auto real = next_named<void(gpr_mu*)>("gpr_mu_lock");
  real(mu);
  __tsan_acquire(mu);
}

void gpr_mu_unlock(gpr_mu* mu) {
  static const auto real = next_named<void(gpr_mu*)>("gpr_mu_unlock");
  __tsan_release(mu);
  real(mu);
}

int gpr_cv_wait(gpr_cv* cv, gpr_mu* mu, gpr_timespec abs_deadline) {
  static const auto real = next_named<int(gpr_cv*, gpr_mu*, gpr_timespec)>("gpr_cv_wait");
  __tsan_release(mu);
  const int timed_out = real(cv, mu, abs_deadline);
  __tsan_acquire(mu);
  return timed_out;
}

void absl::Mutex::Lock() {
  static const auto real = next_named<void(Mutex*)>("_ZN4absl7debian35Mutex4LockEv");
  real(this);
  __tsan_acquire(this);
}

void absl::Mutex::Unlock() {
  static const auto real = next_named<void(Mutex*)>("_ZN4absl7debian35Mutex6UnlockEv");
  __tsan_release(this);
  real(this);
}
