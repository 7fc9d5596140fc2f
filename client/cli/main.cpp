// pfem: the command line.
#include <grpc/support/log.h>

#include <iostream>

#include "absl/strings/match.h"
#include "client/cli/command_line.h"
#include "common/api.h"
#include "common/process.h"

namespace pfem::cli {
namespace {

int run(const Invocation& invocation) {
  const auto& [command, options] = invocation;
  common::keep_freed_blocks(2 * common::kChunkBytes);
  // What gRPC logs by itself also comes back as the error of a call.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});

  const Result result = command(options);
  if (result.ok() && !std::cout.flush()) {
    return report_error(absl::DataLossError("cannot write to standard output"));
  }
  if (result.ok()) return *result;
  const ExitCode code = report_error(result.status());
  if (absl::IsUnauthenticated(result.status()) && options.token.empty()) {
    std::cerr << "Put yours in PFEM_TOKEN. An admin makes one with `pfem token create NAME`.\n";
  }
  if (absl::IsUnavailable(result.status()) &&
      absl::StrContains(result.status().message(), common::kDefaultAddress) && options.server.empty()) {
    std::cerr << "Start one with `pfemd --state DIR`, or name one with --server or PFEM_SERVER.\n";
  }
  return code;
}

}  // namespace
}  // namespace pfem::cli

int main(int argc, char** argv) try {
  const auto given = pfem::cli::read_command_line(argc, argv);
  const auto* invocation = std::get_if<pfem::cli::Invocation>(&given);
  return invocation != nullptr ? pfem::cli::run(*invocation) : std::get<pfem::cli::ExitCode>(given);
} catch (const std::exception& error) {
  std::cerr << "pfem: " << error.what() << "\n";
  return pfem::cli::kJobFailed;
}
