#pragma once

#include <vector>

#include "solver/fixed_mesh/interface.h"
#include "solver/fixed_mesh/upstream.h"

namespace pfem::fixed_mesh {

// Finds the interface from the sorted tracers. Near it, each node fits a linear function to the signed
// distances that the surrounding tracers carry. A flat interface is thus found exactly, at walls too, however
// the tracers lie. Elsewhere distances are set to "far".
template <int Dim>
void fit_interface(const Mesh<Dim>& mesh, const Tracers<Dim>& tracers,
                   const std::vector<UpstreamState<Dim>>& unreached, Interface<Dim>& interface);

}  // namespace pfem::fixed_mesh
