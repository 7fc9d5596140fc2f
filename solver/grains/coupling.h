#pragma once

#include "solver/grains/dynamics.h"
#include "solver/grains/spreader.h"

namespace pfem::grains {

// A volume of a fluid that grains have pushed aside in a step; negative if they have made room.
struct Displacement {
  Site site;
  MaterialId material;
  double volume;  // m^3
};

// The forces between grains and fluids.
//
// With n the fluid fraction, u the fluid's own velocity and v the grains', the flow is solved for the flux of
// volume j = n u + (1 - n) v. The fluid's balance of mass, dn/dt + div(n u) = 0, is then div j = 0, with no
// rate of n to make noise. Its balance of momentum becomes that of a fluid which fills the grains too:
//
//   rho Dj/Dt = div stress + rho g - sum (H - rho V (dv/dt - g))          over the grains, per volume
//   m dv/dt   = m g + H + contacts,     H = V div stress + C rho V (Dj/Dt - dv/dt) + drag(j - v, n)
//
// The grains go first, through the flow that is expected, and the fluids then get the opposite of all that
// they took. That expectation is implicit in the drag, so no step is too long for stability.
class Coupling {
 public:
  explicit Coupling(Grains& grains) : grains_(grains) {}

  // Without them it keeps nothing by grain, and needs no sites.
  bool has_fluids() const { return problem_.fluid_count() > 0; }

  // Call when the grains or the fluids have changed, and after loading.
  void observe(Medium medium, std::vector<Site> sites);
  // Puts the grains in their fluids at time zero.
  void start();

  // Before and after the grains' step.
  void load(double dt, const Point& gravity, std::span<Load> loads);
  void react(double dt, const Point& gravity, std::span<const Load> loads);

  const Medium& medium() const { return medium_; }
  // In m: that of the cells at a grain, or infinity if it is dry.
  double size_at(Index grain) const;

  void exchange_state(Archive& archive) { archive.value("drag_rate", drag_rate); }

  // By node.
  std::vector<Vec<1>> solid_fraction;
  std::vector<Point> push;  // m/s^2: of the last step
  std::vector<Displacement> displacements;
  double drag_rate = 0;  // 1/s: at which the grains brake the fluids, where that matters most

 private:
  // One grain's part in a step.
  struct Dealing {
    Point velocity;        // at its start
    Point force;           // N: on the fluid; until the step is taken, as expected if that kept its velocity
    double displaced = 0;  // kg
    double unbooked = 0;   // kg: the part of that which has not raised the surface yet
    double response = 0;   // kg/s: how that force falls with the fluid's velocity
    Vecf<3> change;        // m/s: in that velocity, as expected
    Bath bath;
    float crowding = 0;  // the solid fraction
    float wake_mobility = 0, wake_rate = 0;
  };

  double density_of(MaterialId material) const {
    return material == kNoFluid ? 0 : problem_.materials[material].density;
  }
  Bath bath_of(Index grain, double dt) const;
  void bathe(double dt, double gravity);
  double booked_mass(const Grain& grain) const;
  double own_fraction(Index grain) const;
  void load_one(Index i, const Vec<6>& flow, double dt, const Point& gravity, Load& load);

  Grains& grains_;
  const problem::Problem& problem_ = grains_.problem;
  Medium medium_;
  std::vector<Site> sites_;
  std::vector<double> room_;  // by node: the share of its grains that its fluid could hold
  std::optional<Spreader> by_volume_, by_mass_;
  std::vector<Dealing> dealings_;
  std::vector<Point> withheld_;  // by node, in N: the response to the expected change
};

}  // namespace pfem::grains
