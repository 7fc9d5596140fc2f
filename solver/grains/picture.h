// The grains in a snapshot: each is a node after those of the mesh.
#pragma once

#include "solver/grains/grain.h"

namespace pfem::grains {

void add_to_grid(const Grains& grains, problem::Grid& grid);
// There must be a field already.
void add_to_fields(const Grains& grains, std::vector<problem::Field>& fields);

}  // namespace pfem::grains
