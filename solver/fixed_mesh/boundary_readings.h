// Forces on parts of the boundary, and fluxes through them.
#pragma once

#include "solver/fixed_mesh/flow_view.h"

namespace pfem::fixed_mesh {

using Faces = std::vector<mesh::BoundaryFace>;

// "default" stands for all patches that the case does not list.
template <int Dim>
Faces faces_of(const std::string& patch, const Mesh<Dim>& mesh, const problem::Problem& problem);

// In N. The flow must be a solved one.
template <int Dim>
Vec<Dim> force_on(const Faces& faces, const FlowView<Dim>& view);

// These are the fluxes that the solves balance, so the volumes of all boundaries sum to zero.
template <int Dim>
problem::Fluxes flux_through(const Faces& faces, const FlowView<Dim>& view);

}  // namespace pfem::fixed_mesh
