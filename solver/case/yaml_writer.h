#pragma once

#include <string>

#include "pfem/v1/case.pb.h"

namespace pfem::cases {

// A case file that reads back as this message.
std::string write_yaml(const v1::Case& message);

}  // namespace pfem::cases
