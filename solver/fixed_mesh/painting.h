// The initial state, from the problem's regions.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "solver/fixed_mesh/band.h"

namespace pfem::fixed_mesh {

// Sets the interface and the band, and returns the volume painted with each material. The regions need only
// say whether they hold a point: the interface is found by bisection along the mesh's edges.
template <int Dim>
absl::StatusOr<std::vector<double>> paint_materials(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                                    Interface<Dim>& interface, Band<Dim>& band);

// Gives each tracer the velocity of its region. Returns false if no region has one.
template <int Dim>
bool paint_velocity(const Mesh<Dim>& mesh, const problem::Problem& problem, Tracers<Dim>& tracers);

}  // namespace pfem::fixed_mesh
