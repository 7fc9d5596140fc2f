#pragma once

#include "solver/case/values.h"

namespace pfem::cases {

// As problem::GrainKind holds them.
std::vector<double> check_diameters(const v1::Grains& given, const std::string& key, Values& values);

}  // namespace pfem::cases
