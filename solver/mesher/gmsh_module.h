#pragma once

#include <functional>

#include "solver/geometry/layout.h"
#include "solver/geometry/named_mesh.h"

// The module's one function. It gives one patch without a name for each smooth part of the boundary, or
// throws. Gmsh gets numbers only, and no file: it would run one that it does not know as a script.
extern "C" void pfem_mesh_with_gmsh(const pfem::geometry::Layout& layout,
                                    const std::function<double(const pfem::Point&)>& size_at,
                                    pfem::geometry::NamedMesh& mesh);
