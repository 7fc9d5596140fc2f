#pragma once

#include "solver/solids/elasticity.h"
#include "solver/solids/link.h"

namespace pfem::solids {

// A spring against a link's displacement.
template <int Dim>
struct Brace {
  Link<Dim> link;
  double stiffness = 0;
};

// A cell that is hardly solid would hold its outer tracers so weakly that they flap and fold. So it is braced
// to deform as its fuller neighbours do (Burman's ghost penalty). No uniform strain or rotation feels that.
template <int Dim>
std::vector<Brace<Dim>> find_braces(const Shape<Dim>& shape, const Elasticity<Dim>& elasticity);

}  // namespace pfem::solids
