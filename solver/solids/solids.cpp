#include "solver/solids/solids.h"

#include "solver/linear/block_assembly.h"

namespace pfem::solids {

template <int Dim>
Solids<Dim>::Solids(const Mesh<Dim>& mesh, const problem::Problem& problem)
    : shape(mesh, problem),
      mass(shape.origin.size()),
      displacement(mass.size()),
      velocity(shape.painted_velocity(problem)),
      acceleration(mass.size()),
      pressure(mass.size()),
      ambient(shape.body_count),
      jerk(mass.size()),
      problem_(problem),
      supports_(shape, problem),
      elasticity_(shape, problem),
      braces_(find_braces(shape, elasticity_)),
      contact_(shape, problem, elasticity_, supports_.holds),
      drift_(mass.size()),
      face_forces_(mesh.boundary.size()),
      base_(mass.size()),
      trial_{base_, base_, base_, pressure} {
  weigh();
  supports_.set_time(0, displacement);
  for (const auto& support : supports_.all) velocity[support.tracer] = support.held(velocity[support.tracer]);
}

template <int Dim>
void Solids<Dim>::weigh() {
  struct Sums {
    double volume = 0, mass = 0, shear = 0;
  };
  std::vector<Sums> bodies(shape.body_count);
  for (Index i = 0; i < count_of(shape.pieces); ++i) {
    const auto& piece = shape.pieces[i];
    const double density = problem_.materials[piece.material].density;
    for (int k = 0; k <= Dim; ++k) mass[piece.tracers[k]] += density * elasticity_.volumes(i)[k];
    Sums& body = bodies[shape.body_of(piece)];
    body.volume += shape.volume_of(piece);
    body.mass += density * shape.volume_of(piece);
    body.shear += elasticity_.law_of(piece).shear * shape.volume_of(piece);
  }
  for (const Sums& body : bodies)
    crossing_times_.push_back(std::pow(body.volume, 1.0 / Dim) * std::sqrt(body.mass / body.shear));
}

template <int Dim>
std::vector<bool> Solids<Dim>::free_bodies() const {
  std::vector<bool> is_free(shape.body_count, true);
  for (const auto& support : supports_.all) is_free[shape.body[support.tracer]] = false;
  for (const auto& [link, resistance] : contact_.dampers) {
    is_free[shape.body[link.tracers[0]]] = is_free[shape.body[link.tracers[link.size - 1]]] = false;
  }
  return is_free;
}

// A body that is clamped moves by bending, and that is not much easier than this.
template <int Dim>
double Solids<Dim>::rigidity(Index body) const {
  constexpr double kBending = 300, kWithoutInertia = 1e6;
  const double free =
      problem_.numerics.inertia ? square(step_.kick / crossing_times_[body]) : kWithoutInertia;
  return supports_.clamps[body] ? std::min(free, kBending) : free;
}

template <int Dim>
const typename Solids<Dim>::Field& Solids<Dim>::begin_step(double dt, double previous_dt, double time) {
  step_ = {dt, is_jolted_ ? 0 : previous_dt,
           problem_.numerics.inertia ? StepWeights::kShortLag : StepWeights::kBackwardLag};
  is_first_step_ = previous_dt == 0;
  gravity_ = problem_.gravity.at(Vec<Dim>{}, time);
  trial_.anchor = displacement;
  trial_.caution = 0;
  is_first_trial_ = true;
  const double speed = max_over(shape.tracer_count(), [&](Index i) {
    base_[i] = displacement[i] + step_.memory * drift_[i];
    trial_.displacement[i] = base_[i] + step_.kick * velocity[i];
    trial_.correction[i] = {};
    return norm(velocity[i]);
  });
  supports_.set_time(time, trial_.displacement);
  // Far enough to see the next step's impacts too.
  contact_.find_pairs(displacement, 3 * dt * (speed + dt * norm(gravity_)), time);
  return trial_.displacement;
}

template <int Dim>
void Solids<Dim>::guess(Rows state) const {
  for_each(shape.tracer_count(), [&](Index i) { state[i] = {velocity[i], pressure[i]}; });
  for (const auto& support : supports_.all) {
    state[support.tracer].velocity = support.held(velocity[support.tracer]);
  }
}

template <int Dim>
bool Solids<Dim>::linearise(State state, Rows residual) {
  if (!is_first_trial_) trial_.anchor = trial_.displacement;
  for_each(shape.tracer_count(), [&](Index i) {
    trial_.displacement[i] = base_[i] + step_.kick * state[i].velocity;
    if (!is_first_trial_) trial_.correction[i] = trial_.displacement[i] - trial_.anchor[i];
    trial_.ambient[i] = ambient[shape.body[i]](shape.mesh.points[shape.origin[i]] + trial_.displacement[i]);
    residual[i].velocity +=
        mass[i] * gravity_ - inertia(i) * (state[i].velocity - velocity[i] - step_.memory * acceleration[i]);
  });
  is_first_trial_ = false;
  elasticity_.linearise(trial_, state, step_.kick, residual);
  for (const auto& [link, stiffness] : braces_)
    link.spread(-stiffness * link.of(trial_.displacement), residual);
  return contact_.linearise(trial_.displacement, state, step_.kick, residual);
}

template <int Dim>
double Solids<Dim>::trusted_share(State change) const {
  constexpr double kGreatestStrain = 0.5;
  const double strain =
      step_.kick * max_over(count_of(shape.pieces), [&](Index i) {
        const auto& piece = shape.pieces[i];
        return mesh::total(piece.shares) *
               frobenius_norm(shape.gradient(piece, [&](Index tracer) { return change[tracer].velocity; }));
      });
  return kGreatestStrain / std::max(strain, kGreatestStrain);
}

template <int Dim>
void Solids<Dim>::apply(State change, Rows response) const {
  for_each(shape.tracer_count(), [&](Index i) { response[i].velocity += inertia(i) * change[i].velocity; });
  elasticity_.apply(change, response);
  for (const auto& [link, stiffness] : braces_)
    link.spread((step_.kick * stiffness) * link.velocity(change), response);
  for (const auto& [link, resistance] : contact_.dampers)
    link.spread(times(resistance, link.velocity(change)), response);
}

template <int Dim>
void Solids<Dim>::constrain(Rows rows) const {
  for (const auto& support : supports_.all)
    rows[support.tracer].velocity = times(support.along, rows[support.tracer].velocity);
}

template <int Dim>
linear::SparseMatrix Solids<Dim>::matrix(std::vector<Damper<Dim>> dampers) const {
  linear::BlockAssembly<Dim + 1> assembly(shape.tracer_count());
  using Block = Mat<Dim + 1>;
  const auto padded = [](const Mat<Dim>& part) {
    Block block;
    for (int i = 0; i < Dim; ++i) block[i] = convert<Vec<Dim + 1>>(part[i]);
    return block;
  };
  for (Index i = 0; i < shape.tracer_count(); ++i) assembly.at(i, i) = padded(inertia(i) * identity<Dim>());
  shape.scatter([&](Index piece) {
    const mesh::Cell<Dim>& tracers = shape.pieces[piece].tracers;
    for (int j = 0; j <= Dim; ++j) {
      std::array<Block, Dim + 1> blocks;
      for (int row = 0; row <= Dim; ++row) {
        typename Elasticity<Dim>::Corners unit;
        unit[j][row] = 1;
        const auto response = elasticity_.respond(piece, unit);
        for (int k = 0; k <= Dim; ++k) {
          for (int column = 0; column <= Dim; ++column) blocks[k][row][column] = response[k][column];
        }
      }
      for (int k = 0; k <= Dim; ++k) assembly.at(tracers[j], tracers[k]) += blocks[k];
    }
  });
  dampers.insert(dampers.end(), contact_.dampers.begin(), contact_.dampers.end());
  for (const auto& [link, stiffness] : braces_)
    dampers.push_back({link, (step_.kick * stiffness) * identity<Dim>()});
  for (const auto& [link, resistance] : dampers) {
    for (int j = 0; j < link.size; ++j) {
      for (int k = 0; k < link.size; ++k) {
        assembly.at(link.tracers[j], link.tracers[k]) +=
            (link.weights[j] * link.weights[k]) * padded(resistance);
      }
    }
  }
  for (const auto& support : supports_.all) {
    assembly.confine(support.tracer, identity<Dim + 1>() - padded(identity<Dim>() - support.along));
  }
  return assembly.matrix();
}

// Whether a body in contact has departed from its course by a good share of its speed, and by more than its
// weight could do.
template <int Dim>
bool Solids<Dim>::is_jolt(State state) const {
  constexpr double kJoltShare = 0.25;
  std::vector<double> excess(shape.body_count, 0);
  for (Index i = 0; i < shape.tracer_count(); ++i) {
    const double departure = norm(state[i].velocity - velocity[i] - step_.dt * acceleration[i]);
    excess[shape.body[i]] +=
        mass[i] * (departure - kJoltShare * (norm(velocity[i]) + step_.dt * norm(gravity_)));
  }
  if (is_jolted_) return std::ranges::max(excess) > 0;
  return std::ranges::any_of(contact_.dampers, [&](const Damper<Dim>& damper) {
    return excess[shape.body[damper.link.tracers[0]]] > 0;
  });
}

template <int Dim>
void Solids<Dim>::end_step(State state, State residual) {
  is_jolted_ = is_jolt(state);
  for_each(shape.tracer_count(), [&](Index i) {
    const Vec<Dim> gain = state[i].velocity - velocity[i];
    jerk[i] = is_first_step_
                  ? 0
                  : norm(gain - step_.dt * acceleration[i]) / (step_.dt * (step_.dt / 2 + step_.age));
    const Vec<Dim> solved = (1 / step_.kick) * (gain - step_.memory * acceleration[i]);
    acceleration[i] = step_.retention * acceleration[i] + (1 - step_.retention) * solved;
    drift_[i] = step_.retention * drift_[i] + (1 - step_.retention) * state[i].velocity;
    displacement[i] = base_[i] + step_.kick * state[i].velocity;
    velocity[i] = state[i].velocity;
    pressure[i] = state[i].pressure;
  });
  impact_step = contact_.impact_step(displacement, velocity, crossing_times_, norm(gravity_));
  face_forces_ = contact_.wall_forces;
  // The ambient pressure does not really reach the footings.
  for (const auto& [piece, face, area] : shape.footings) {
    for (int k = 0; k <= Dim; ++k) {
      if (k != shape.mesh.boundary[face].side)
        face_forces_[face] += (trial_.ambient[shape.pieces[piece].tracers[k]] / Dim) * area;
    }
  }
  supports_.add_reactions(residual, face_forces_);
}

template <int Dim>
void Solids<Dim>::exchange_state(Archive& archive) {
  archive.fixed("displacement", displacement);
  archive.fixed("velocity", velocity);
  archive.fixed("acceleration", acceleration);
  archive.fixed("drift", drift_);
  archive.fixed("pressure", pressure);
  archive.fixed("jerk", jerk);
  archive.value("is_jolted", is_jolted_);
  archive.value("impact_step", impact_step);
  archive.fixed("face_forces", face_forces_);
}

template class Solids<2>;
template class Solids<3>;

}  // namespace pfem::solids
