// The initial state, from the problem's regions.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "solver/fixed_mesh/band.h"

namespace pfem::fixed_mesh {

// The fluid at a point, if any.
template <int Dim>
using Paint = std::type_identity_t<std::function<std::optional<MaterialId>(const Vec<Dim>&)>>;

// Sets the interface and the band, and returns the volume painted with each material. The regions need only
// say whether they hold a point: the interface is found by bisection along the mesh's edges.
template <int Dim>
absl::StatusOr<std::vector<double>> paint_materials(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                                    const Paint<Dim>& paint, Interface<Dim>& interface,
                                                    Band<Dim>& band);

// Gives each tracer the velocity of its region. Returns false if no region has one.
template <int Dim>
bool paint_velocity(const Mesh<Dim>& mesh, const problem::Problem& problem, Tracers<Dim>& tracers);

}  // namespace pfem::fixed_mesh
