#pragma once

#include <memory>

#include "solver/bodies/collisions.h"
#include "solver/moving_mesh/bed.h"
#include "solver/moving_mesh/bumpers.h"
#include "solver/moving_mesh/wetting.h"
#include "solver/problem/simulation.h"
#include "solver/solids/factors.h"

namespace pfem::moving_mesh {

using mesh::Unknown;

// The walls, the bed, the rigid bodies and the elastic solids, and their rows in a step's equations: two
// unknowns for each body, its velocity and its spin, and then one for each of the solids' tracers.
template <int Dim>
class Structures {
 public:
  using Rows = std::span<Unknown<Dim>>;
  using State = std::span<const Unknown<Dim>>;

  Structures(const mesh::Mesh<Dim>& domain, const problem::Problem& problem, double least_size);

  Index size() const { return first_tracer_ + (solids != nullptr ? solids->shape.tracer_count() : 0); }

  Index surface_of(Index body) const { return first_body_ + body; }

  // Tells the surfaces where the present velocities would take them. From one thread only.
  void begin_step(const Step<Dim>& step);
  // Those velocities, and a state less them.
  State guess() const { return start_; }
  std::vector<Unknown<Dim>> departure(State state) const;

  // How a change in the unknowns changes the mean velocity of a place in this step.
  Vec<Dim> motion_at(const bodies::Touch<Dim>& touch, State change) const;
  void push(const bodies::Touch<Dim>& touch, const Vec<Dim>& force, Rows rows) const;

  // Adds what the equations lack without the fluids, and linearises them. Returns whether the solids'
  // contacts have changed.
  bool linearise(State state, Rows residual);
  // Adds the derivative times a change.
  void apply(State change, Rows response) const;
  void constrain(Rows rows) const;

  // Prepares solve(), with a guess at the fluids' resistance. `drags` are by foot, in kg/s.
  void set_up(const Fluid<Dim>& fluid, std::span<const Foot<Dim>> feet, std::span<const double> drags,
              bool afresh);
  void solve(State rows, Rows change);
  // The masses that an unknown's components count with.
  Unknown<Dim> weight(Index i) const;

  // Renews the contact forces on the bodies, and changes their velocities to match.
  void collide(Rows state);

  // Takes the solution, and tells the surfaces where they will be.
  void accept(State state, State residual);
  // Notes a force of the fluids in this step. A `blow` is one that the equations left out; it acts in the
  // next.
  void load(const bodies::Touch<Dim>& touch, const Vec<Dim>& force, bool is_blow);
  // Notes an impulse of the grains, which acts in the coming step.
  void strike(Index body, const bodies::Screw& impulse) { memories_[body].blows += impulse; }
  // Moves them there.
  void end_step();
  void clear_loads();

  // In m/s: the fastest point of any surface in the last step.
  double speed() const { return speed_; }
  problem::BodyReading read_body(Index body) const;
  // In N: of fluids, bodies and solids.
  Vec<Dim> force_on(Index patch) const;

  void exchange_state(Archive& archive);

  bodies::Surfaces<Dim> surfaces;
  std::optional<Bed<Dim>> bed;
  std::vector<bodies::RigidBody> bodies;
  const std::unique_ptr<solids::Solids<Dim>> solids;

 private:
  using Screw = bodies::Screw;
  struct Memory {
    Screw contact;  // N and N m
    Screw blows;    // N s and N m s
    Screw acceleration, lead;
  };

  static Screw screw_of(State state, Index body);
  static void add_screw(const Screw& screw, Index body, Rows rows);
  bool is_free(Index body) const { return !bodies[body].given->is_driven(); }
  Index free_body(const bodies::Touch<Dim>& touch) const;
  Point arm_of(const bodies::Touch<Dim>& touch) const;
  std::optional<solids::Link<Dim>> link_of(const bodies::Touch<Dim>& touch) const;
  void expect_body(Index body, const bodies::Pose& pose);
  void expect_solids(const std::vector<Vec<Dim>>& displacement);
  // Which corner of a solid's facet is corner k of the surface's.
  int corner_of(Index facet, int k) const { return is_flipped_[facet] && k < 2 ? 1 - k : k; }

  const mesh::Mesh<Dim>& domain_;
  const problem::Problem& problem_;
  const Index first_body_ = count_of(domain_.patch_names) + (problem_.bed() ? 1 : 0);  // among the surfaces
  const Index first_tracer_ = 2 * count_of(problem_.bodies);                           // among the unknowns
  std::optional<bodies::Collisions<Dim>> collisions_;
  std::optional<solids::Factors<Dim>> factors_;
  Bumpers<Dim> bumpers_;
  std::vector<Unknown<Dim>> start_;  // what guess() gives
  std::vector<bool> is_flipped_;     // by facet of the solids
  Step<Dim> step_{};
  // By body.
  std::vector<Memory> memories_;
  std::vector<Screw> contacts_, solved_;
  std::vector<bodies::Inertia> inertias_, mobilities_;
  std::vector<Vec<Dim>> fluid_forces_, contact_forces_;  // by surface
  double time_ = 0, speed_ = 0;
};

}  // namespace pfem::moving_mesh
