#pragma once

#include "solver/grains/pairing.h"

namespace pfem::grains {

// What acts on a grain through one step, besides its contacts:
//
//   inertia dv/dt = force + min(most, linear + quadratic |flow - v|) (flow - v)
struct Load {
  double inertia = 0;  // kg
  Point force;         // N
  Vecf<3> flow;        // m/s
  float linear = 0, quadratic = 0, most = 0;
  Point drag;  // N s: the impulse of the last term, once the step is taken
};

// The discrete element method: moves the grains through a step, in leapfrog sub-steps. Between steps all
// state is in the Grains.
class Dynamics {
 public:
  Dynamics(Grains& grains, const ContactLaw& law) : grains_(grains), law_(law) {}

  // `loads` are by grain. From one thread only.
  void advance(double time, double dt, Index substeps, std::span<Load> loads, Walls& walls);

  std::vector<Point> wall_impulses;  // by surface, in N s
  double deepest_overlap = 0;        // in diameters, as seen in the step

 private:
  // What contacts need of a grain. The last component of `rim` is its radius.
  struct Record {
    Quad shift, velocity;
    Quad rim;  // radius times spin
  };
  struct Mover {
    Quad remainder;                // m/s: what the velocity has lost to rounding (Kahan's sum)
    Quad force;                    // N
    float mobility, rim_mobility;  // 1/kg
    float linear, quadratic;
  };
  struct Dragged {
    Quad flow;
    Quad sum;  // N: of the drag, over the sub-steps since the pairs were listed
    float most;
  };
  struct Sums {
    Quad force, twist;
  };
  struct Substep {
    double dt, drift;  // s: of the kick, and of the move that follows it
    double age;        // s: since the pairs were listed
  };

  void list(double time, double share, double approach, Walls& walls);
  void unlist(std::span<Load> loads);
  void touch_grains(const Substep& substep, Team& team, std::span<Sums> sums) const;
  void touch_walls(const Substep& substep, const Walls& walls, Team& team, std::span<Sums> sums,
                   std::span<Screw> on_shadows) const;
  // Returns the square of the greatest shift.
  float move(const Substep& substep, const Team& team, std::span<Sums> sums);

  Grains& grains_;
  const ContactLaw& law_;
  Pairing pairing_{grains_};
  double margin_ = 0, substep_ = 0;
  // By grain. One more record stands for no grain.
  std::vector<Record> records_, next_records_;
  std::vector<Mover> movers_;
  std::vector<Dragged> dragged_;
  std::vector<ContactLaw::Party> parties_;
  std::vector<Screw> listed_shifts_;  // by shadow
};

}  // namespace pfem::grains
