#pragma once

#include <string>

namespace pfem::common {

// Such as "0.1.0".
std::string version();
// The version, with the commit, the type of build and the compiler.
std::string build_name();

}  // namespace pfem::common
