#pragma once

#include "absl/status/status.h"
#include "solver/grains/coupling.h"
#include "solver/grains/injectors.h"

namespace pfem::grains {

// All that either method needs of its grains. A step goes: advance(); the flow's step, with the coupling's
// push and displacements; renew(); and the coupling's observe(). From one thread only.
class Swarm {
 public:
  // `filler` is the fluid that makes room for new grains, if fluids fill the domain.
  Swarm(const problem::Problem& problem, const Point& period, MaterialId filler);

  // Call the second after the first observe().
  absl::Status place(const Walls& walls);
  void start();

  double longest_step(double time) const;
  void advance(double time, double dt, Walls& walls, problem::StepReport& report);
  // Takes away those that are gone, and injects new ones. `time` and the walls are at the end of the step.
  void renew(double time, double dt, const Walls& walls, problem::StepReport& report);

  // In N, as the mean of the last step.
  Point force_on(Index surface) const { return surface < count_of(forces_) ? forces_[surface] : Point{}; }
  // In m^3: the grains' volume within a fluid.
  double displaced(MaterialId material) const;
  // Takes the grains out of a ledger that counts them with the fluids around them, and that has booked the
  // coupling's displacements as initial volume.
  void amend(std::vector<problem::LedgerEntry>& ledger) const;
  std::string describe_fastest() const;

  void exchange_state(Archive& archive);

  Grains grains;
  Coupling coupling{grains};

 private:
  double greatest_speed() const;

  const problem::Problem& problem_ = grains.problem;
  const MaterialId filler_;
  ContactLaw law_{grains};
  Dynamics dynamics_{grains, law_};
  Injectors injectors_{grains};
  std::vector<Load> loads_;
  std::vector<Point> forces_;  // by surface
  // By material, in m^3: what grains displaced at first and since; and what left with them, less what came.
  std::vector<double> entered_ = std::vector<double>(problem_.materials.size()), left_ = entered_;
  bool has_warned_ = false;
};

}  // namespace pfem::grains
