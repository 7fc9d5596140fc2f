#pragma once

#include "solver/base/step_weights.h"
#include "solver/linear/sparse_matrix.h"
#include "solver/solids/braces.h"
#include "solver/solids/contact.h"
#include "solver/solids/supports.h"

namespace pfem::solids {

// A pressure that is linear in space.
template <int Dim>
struct Ambient {
  double at_origin = 0;
  Vec<Dim> slope;

  double operator()(const Vec<Dim>& point) const { return at_origin + dot(slope, point); }
};

// The elastic solids of a problem: their state, and their rows in a step's equations. The unknowns are each
// tracer's velocity and pressure at the end of the step.
//
// Time goes by Newmark's rule in its generalised-alpha form. At fifty steps a period it takes under 0.1% of
// the amplitude in each, while what is too fast for the steps halves in every one. An impact that is too
// short for the steps would gain energy that way, so the next step takes the backward Euler rule.
template <int Dim>
class Solids {
 public:
  using Field = std::vector<Vec<Dim>>;
  using Rows = std::span<Unknown<Dim>>;
  using State = std::span<const Unknown<Dim>>;

  Solids(const Mesh<Dim>& mesh, const problem::Problem& problem);

  // Returns the displacement that the present velocity would lead to.
  const Field& begin_step(double dt, double previous_dt, double time);
  void guess(Rows state) const;

  // Adds what the equations lack in this state, and linearises them there. Returns whether contacts have
  // changed since the last call.
  bool linearise(State state, Rows residual);
  // For the rest of the step, when the iteration has stalled.
  void grow_cautious() { trial_.caution = std::clamp(3 * trial_.caution, 0.5, 100.0); }
  // The share of a change that the linearisation can be trusted with.
  double trusted_share(State change) const;
  // Adds the derivative times a change.
  void apply(State change, Rows response) const;
  // Removes what the walls take up, or do not allow.
  void constrain(Rows rows) const;
  // The derivative with further dampers, constrained. Each tracer has Dim + 1 rows.
  linear::SparseMatrix matrix(std::vector<Damper<Dim>> dampers) const;
  // Where they were last linearised, and for which step.
  const Field& trial() const { return trial_.displacement; }
  double kick() const { return step_.kick; }
  // By body: whether nothing holds or touches it.
  std::vector<bool> free_bodies() const;
  // How much harder a body is to strain than to move, within a step.
  double rigidity(Index body) const;

  // `residual` is that of all forces, before it was constrained.
  void end_step(State state, State residual);

  // In N: of the solids that a face of the boundary holds or touches.
  Vec<Dim> force_on(Index face) const { return face_forces_[face]; }

  void exchange_state(Archive& archive);

  const Elasticity<Dim>& elasticity() const { return elasticity_; }

  const Shape<Dim> shape;
  std::vector<double> mass;  // kg, by tracer as are the next
  Field displacement, velocity;
  Field acceleration;  // m/s^2, as StepWeights says
  std::vector<double> pressure;
  // By body. It acts on the whole surface, exactly and wherever that moves. The caller adds the rest of the
  // fluids' pressure.
  std::vector<Ambient<Dim>> ambient;
  // Of the last step.
  std::vector<double> jerk;  // by tracer, in m/s^3: how fast its acceleration changed
  double impact_step = std::numeric_limits<double>::infinity();  // s: see Contact

 private:
  void weigh();
  bool is_jolt(State state) const;
  double inertia(Index tracer) const { return problem_.numerics.inertia ? mass[tracer] / step_.kick : 0; }

  const problem::Problem& problem_;
  Supports<Dim> supports_;
  Elasticity<Dim> elasticity_;
  std::vector<Brace<Dim>> braces_;
  Contact<Dim> contact_;
  Field drift_;  // m/s: to the displacement what `acceleration` is to the velocity
  Field face_forces_;
  std::vector<double> crossing_times_;  // by body, in s: that of a shear wave

  StepWeights step_{1, 0};
  Vec<Dim> gravity_;
  Field base_;  // the displacement at the step's end, less kick times the velocity there
  typename Elasticity<Dim>::Trial trial_;
  bool is_first_step_ = true, is_first_trial_ = true;
  bool is_jolted_ = false;
};

}  // namespace pfem::solids
