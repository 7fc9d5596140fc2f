#pragma once

#include <variant>

#include "client/cli/commands.h"

namespace pfem::cli {

struct Invocation {
  Result (*command)(const Options&) = nullptr;
  Options options;
};

// What the arguments and the environment ask for, or else the exit code, after help or an error was printed.
std::variant<Invocation, ExitCode> read_command_line(int argc, char** argv);

}  // namespace pfem::cli
