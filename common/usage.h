// A program's manual page and its shell completion, made from its command-line definition so that neither
// can fall behind.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace pfem::common {

// By command: what its arguments may be, if not files.
using Suggestions = std::map<std::string, std::vector<std::string>>;

// Adds --version.
void name_build(CLI::App& app);

// Answers two calls that only the build and the shell make, and returns whether this was one:
//
//   PROGRAM --manual              its manual page, in roff
//   PROGRAM --complete WORD...    a line for each way to end the last word; none means a file, or anything
bool describe_usage(const CLI::App& app, int argc, char** argv, const Suggestions& suggestions = {});

}  // namespace pfem::common
