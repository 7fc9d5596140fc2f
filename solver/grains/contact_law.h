#pragma once

#include "solver/grains/grain.h"

namespace pfem::grains {

// A linear spring and dashpot that never pull rebound with e = exp(-2 zeta acos(zeta) / sqrt(1 - zeta^2))
// (Schwager and Poeschel, 2008). This gives the damping ratio zeta.
double damping_ratio(double restitution);

// The constants of all contacts, and the sub-step that they allow.
//
// Real grains are so stiff that their sub-steps would be far too short. So unless a kind gives a stiffness,
// its contacts have one frequency, sqrt(stiffness / reduced mass), which is just high enough to keep overlaps
// small: under the deepest pile, at the speed of the highest fall, and in a bond that is about to break.
class ContactLaw {
 public:
  struct Constants {
    float stiffness;  // N/m
    float damping;    // kg/s
    float friction;
  };
  // One side of a contact.
  struct Party {
    float compliance;  // m/N: the inverse of its stiffness against its like
    float mobility;    // 1/kg
    float damping_ratio, friction;
  };

  explicit ContactLaw(const Grains& grains) : grains_(grains) {}

  // Call once the first grains are in their fluids.
  void start(double gravity);
  // Stiffens the contacts if grains or walls are much faster than was foreseen.
  void expect_speed(double speed);
  // Likewise if grains have overlapped by far more, in diameters.
  void meet_overlap(double overlap);

  // `inertia` includes the added mass.
  Party party(const Grain& grain, double inertia) const;
  static Constants between(const Party& a, const Party& b) {
    const float stiffness = 2 / (a.compliance + b.compliance);
    return {stiffness,
            2 * std::max(a.damping_ratio, b.damping_ratio) * std::sqrt(stiffness / (a.mobility + b.mobility)),
            std::min(a.friction, b.friction)};
  }
  static Constants at_wall(const Party& grain, double friction) {
    return between(grain, {grain.compliance, 0, 0, static_cast<float>(friction)});
  }
  // Of the tangential spring and dashpot to the normal ones. Both then ring at one frequency.
  double tangential_share() const { return grains_.inertia_factor() / (1 + grains_.inertia_factor()); }

  // In s, for grains up to this fast.
  double longest_substep(double speed) const;
  double least_diameter() const { return least_diameter_; }

  void exchange_state(Archive& archive) {
    archive.value("frequency", frequency_);
    archive.value("stiffening", stiffening_);
  }

 private:
  const Grains& grains_;
  std::vector<double> damping_ratios_;  // by kind
  double least_diameter_ = geometry::kInfinity;
  double frequency_ = 0;   // rad/s
  double stiffening_ = 1;  // the factor that overlaps have added to it
};

}  // namespace pfem::grains
