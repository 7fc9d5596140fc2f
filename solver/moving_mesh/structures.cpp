#include "solver/moving_mesh/structures.h"

#include "solver/bodies/domain_walls.h"

namespace pfem::moving_mesh {
namespace {

// The fluid that a body takes along is guessed as a layer of this many times its volume over its area. The
// contact forces settle if that is less than twice the truth.
constexpr double kAddedLayer = 1.2;

// That of the finest elements in the bed.
template <int Dim>
double bed_size(const mesh::Mesh<Dim>& domain, const problem::Problem& problem) {
  double size = problem.layout ? problem.layout->element_size : std::ranges::max(domain.node_size);
  const std::vector<Vec<Dim>> points = mesh::inset_points(domain);
  for (Index node = 0; node < domain.node_count(); ++node) {
    const auto point = convert<Point>(points[node]);
    if (problem.material_at(point) == problem.bed())
      size = std::min(size, problem.layout ? problem.layout->size_at(point) : domain.node_size[node]);
  }
  return size;
}

}  // namespace

template <int Dim>
Structures<Dim>::Structures(const mesh::Mesh<Dim>& domain, const problem::Problem& problem, double least_size)
    : surfaces{bodies::domain_walls(domain, problem)},
      solids(problem.solid_count() > 0 ? std::make_unique<solids::Solids<Dim>>(domain, problem) : nullptr),
      domain_(domain),
      problem_(problem),
      memories_(problem.bodies.size()) {
  using Kind = typename bodies::Surface<Dim>::Kind;
  if (problem.bed()) {
    bed.emplace(problem, bed_size(domain, problem), surfaces);
    surfaces.all.emplace_back(Kind::kBed, 0, problem::Boundary(), bed->surface());
  }
  for (const problem::Body& given : problem.bodies) {
    auto facets = geometry::tessellate<Dim>(given.shape, least_size, {problem.box.lower, problem.box.upper});
    bodies.push_back(bodies::RigidBody::of<Dim>(given, facets));
    surfaces.all.emplace_back(Kind::kBody, count_of(bodies) - 1,
                              problem::Boundary{.friction = given.friction}, std::move(facets));
  }
  collisions_.emplace(surfaces, bodies, least_size);
  if (solids != nullptr) {
    geometry::Tessellation<Dim> facets;
    for (const auto& facet : solids->shape.facets) {
      auto& corners = facets.emplace_back(solids::corners_of(facet, solids->shape, solids->displacement));
      is_flipped_.push_back(dot(geometry::area_vector(corners), facet.area) < 0);
      if (is_flipped_.back()) std::swap(corners[0], corners[1]);
    }
    surfaces.all.emplace_back(Kind::kSolid, 0, problem::Boundary(), std::move(facets));
    factors_.emplace(*solids);
  }
  clear_loads();
}

template <int Dim>
bodies::Screw Structures<Dim>::screw_of(State state, Index body) {
  const Unknown<Dim>& spin = state[2 * body + 1];
  return {convert<Point>(state[2 * body].velocity), {{spin[0], spin[1], spin[2]}}};
}

template <int Dim>
void Structures<Dim>::add_screw(const Screw& screw, Index body, Rows rows) {
  rows[2 * body].velocity += convert<Vec<Dim>>(screw.linear);
  for (int k = 0; k < 3; ++k) rows[2 * body + 1][k] += screw.angular[k];
}

template <int Dim>
Index Structures<Dim>::free_body(const bodies::Touch<Dim>& touch) const {
  const Index body = touch.surface - first_body_;
  return body >= 0 && body < count_of(bodies) && is_free(body) ? body : -1;
}

template <int Dim>
Point Structures<Dim>::arm_of(const bodies::Touch<Dim>& touch) const {
  return convert<Point>(geometry::blend(surfaces.all[touch.surface].now[touch.facet], touch.weights)) -
         bodies[touch.surface - first_body_].pose.position;
}

template <int Dim>
std::optional<solids::Link<Dim>> Structures<Dim>::link_of(const bodies::Touch<Dim>& touch) const {
  if (touch.surface < first_body_ + count_of(bodies)) return std::nullopt;
  const auto& facet = solids->shape.facets[touch.facet];
  solids::Spot<Dim> spot{facet.piece};
  for (int k = 0; k < Dim; ++k) spot.weights += touch.weights[k] * facet.corners[corner_of(touch.facet, k)];
  solids::Link<Dim> link;
  link.add(solids->shape, spot);
  return link;
}

template <int Dim>
void Structures<Dim>::expect_body(Index body, const bodies::Pose& pose) {
  bodies::Surface<Dim>& surface = surfaces.all[first_body_ + body];
  const Mat<3> turn = pose.matrix();
  surface.expect([&](Index facet, int k) {
    return convert<Vec<Dim>>(pose.position +
                             times(turn, convert<Point>(surface.origin[facet][k]) - bodies[body].origin));
  });
}

template <int Dim>
void Structures<Dim>::expect_solids(const std::vector<Vec<Dim>>& displacement) {
  surfaces.all.back().expect([&](Index number, int k) {
    const auto& facet = solids->shape.facets[number];
    return solids::position_of({facet.piece, facet.corners[corner_of(number, k)]}, solids->shape,
                               displacement);
  });
}

template <int Dim>
void Structures<Dim>::begin_step(const Step<Dim>& step) {
  step_ = step;
  bodies::expect_walls(problem_, step.end(), surfaces);
  if (bed) bed->expect(step.dt, norm(step.gravity), surfaces.all[first_body_ - 1]);
  inertias_.clear();
  contacts_.clear();
  for (Index i = 0; i < count_of(bodies); ++i) {
    const bodies::RigidBody& body = bodies[i];
    expect_body(i, is_free(i) ? body.after(body.velocity, step.dt) : body.driven_pose(step.end()));
    inertias_.push_back(body.inertia());
    contacts_.push_back(memories_[i].contact);
  }
  start_.assign(size(), {});
  for (Index i = 0; i < count_of(bodies); ++i) {
    if (is_free(i)) add_screw(bodies[i].velocity, i, start_);
  }
  collisions_->find(step.start, step.dt, step.dt * step.kick() * norm(step.gravity));
  if (solids == nullptr) return;
  expect_solids(solids->begin_step(step.dt, step.previous_dt, step.end()));
  solids->guess(std::span(start_).subspan(first_tracer_));
  bumpers_.find(surfaces, *solids);
}

template <int Dim>
std::vector<Unknown<Dim>> Structures<Dim>::departure(State state) const {
  std::vector<Unknown<Dim>> change(start_.size());
  for (Index i = 0; i < size(); ++i) change[i] = state[i] - start_[i];
  return change;
}

template <int Dim>
Vec<Dim> Structures<Dim>::motion_at(const bodies::Touch<Dim>& touch, State change) const {
  if (const Index body = free_body(touch); body >= 0)
    return convert<Vec<Dim>>(screw_of(change, body).at(arm_of(touch)));
  const auto link = link_of(touch);
  return link ? (solids->kick() / step_.dt) * link->velocity(change.subspan(first_tracer_)) : Vec<Dim>{};
}

template <int Dim>
void Structures<Dim>::push(const bodies::Touch<Dim>& touch, const Vec<Dim>& force, Rows rows) const {
  if (const Index body = free_body(touch); body >= 0)
    add_screw(Screw::of(convert<Point>(force), arm_of(touch)), body, rows);
  if (const auto link = link_of(touch)) link->spread(force, rows.subspan(first_tracer_));
}

template <int Dim>
bool Structures<Dim>::linearise(State state, Rows residual) {
  for (Index i = 0; i < count_of(bodies); ++i) {
    if (!is_free(i)) continue;
    const Screw free_flight = bodies[i].velocity + Screw{step_.kick() * convert<Point>(step_.gravity)};
    add_screw((1 / step_.kick()) * (inertias_[i](free_flight - screw_of(state, i)) + memories_[i].blows) +
                  contacts_[i],
              i, residual);
  }
  if (solids == nullptr) return false;
  bool has_changed = solids->linearise(state.subspan(first_tracer_), residual.subspan(first_tracer_));
  const std::vector<Unknown<Dim>> change = departure(state);
  const auto shift_of = [&](const bodies::Touch<Dim>& touch) {
    return surfaces.all[touch.surface].shift_at(touch) + step_.dt * motion_at(touch, change);
  };
  for (auto& pair : bumpers_.pairs) {
    has_changed |= bumpers_.rub(pair, shift_of(pair.own) - shift_of(pair.other), step_.dt);
    push(pair.own, pair.force, residual);
    push(pair.other, -1 * pair.force, residual);
  }
  ++bumpers_.round;
  return has_changed;
}

template <int Dim>
void Structures<Dim>::apply(State change, Rows response) const {
  for (Index i = 0; i < count_of(bodies); ++i) {
    if (is_free(i)) add_screw((1 / step_.kick()) * inertias_[i](screw_of(change, i)), i, response);
  }
  if (solids != nullptr) solids->apply(change.subspan(first_tracer_), response.subspan(first_tracer_));
  for (const auto& pair : bumpers_.pairs) {
    const Vec<Dim> force =
        times(pair.resistance, motion_at(pair.own, change) - motion_at(pair.other, change));
    push(pair.own, force, response);
    push(pair.other, -1 * force, response);
  }
}

template <int Dim>
void Structures<Dim>::constrain(Rows rows) const {
  if (solids != nullptr) solids->constrain(rows.subspan(first_tracer_));
}

template <int Dim>
void Structures<Dim>::set_up(const Fluid<Dim>& fluid, std::span<const Foot<Dim>> feet,
                             std::span<const double> drags, bool afresh) {
  afresh = factors_ && (afresh || !factors_->follow());
  std::vector<bodies::Inertia> masses = inertias_;
  std::vector<solids::Damper<Dim>> dampers;
  for (Index i = 0; i < count_of(feet); ++i) {
    const Foot<Dim>& foot = feet[i];
    const double density = fluid.elements.mass[foot.node] / fluid.elements.node_volume[foot.node];
    const Mat<Dim> across = outer(foot.touch.normal, foot.touch.normal);
    if (const Index body = free_body(foot.touch); body >= 0) {
      const double layer = kAddedLayer * density * foot.extent * bodies[body].volume / bodies[body].area;
      const double drag = step_.kick() * drags[i];
      const Point normal = convert<Point>(foot.touch.normal), arm = arm_of(foot.touch),
                  lever = cross(arm, normal);
      masses[body].linear += layer * outer(normal, normal) + drag * identity<3>();
      masses[body].angular +=
          layer * outer(lever, lever) + drag * (dot(arm, arm) * identity<3>() - outer(arm, arm));
    } else if (const auto link = afresh ? link_of(foot.touch) : std::nullopt) {
      const double inertia = density * foot.extent * fluid.nodes[foot.node].size / step_.kick();
      dampers.push_back(
          {*link, (solids->kick() / step_.dt) * (inertia * across + drags[i] * identity<Dim>())});
    }
  }
  for (const auto& pair : bumpers_.pairs) {
    if (afresh) dampers.push_back({*link_of(pair.own), (solids->kick() / step_.dt) * pair.resistance});
  }
  mobilities_.clear();
  for (Index i = 0; i < count_of(bodies); ++i)
    mobilities_.push_back(is_free(i) ? masses[i].inverse() : bodies::Inertia());
  if (afresh) factors_->compute(dampers);
}

template <int Dim>
void Structures<Dim>::solve(State rows, Rows change) {
  std::ranges::fill(change, Unknown<Dim>{});
  for (Index i = 0; i < count_of(bodies); ++i)
    add_screw(step_.kick() * mobilities_[i](screw_of(rows, i)), i, change);
  if (factors_) factors_->solve(rows.subspan(first_tracer_), change.subspan(first_tracer_));
}

template <int Dim>
Unknown<Dim> Structures<Dim>::weight(Index i) const {
  Unknown<Dim> masses;
  if (i >= first_tracer_) {
    masses.velocity.values.fill(solids->mass[i - first_tracer_]);
  } else if (is_free(i / 2)) {
    const Mat<3>& mobility = i % 2 == 0 ? mobilities_[i / 2].linear : mobilities_[i / 2].angular;
    for (int k = 0; k < 3; ++k) masses[k] = 1 / mobility[k][k];
  }
  return masses;
}

template <int Dim>
void Structures<Dim>::collide(Rows state) {
  std::vector<Screw> velocities(bodies.size());
  for (Index i = 0; i < count_of(bodies); ++i)
    velocities[i] = screw_of(state, i) - step_.kick() * mobilities_[i](contacts_[i]);
  const std::vector<Screw> impulses = collisions_->resolve(mobilities_, velocities);
  for (Index i = 0; i < count_of(bodies); ++i) {
    contacts_[i] = (1 / step_.kick()) * impulses[i];
    add_screw(velocities[i] - screw_of(state, i), i, state);
  }
}

template <int Dim>
void Structures<Dim>::accept(State state, State residual) {
  solved_.clear();
  for (Index i = 0; i < count_of(bodies); ++i) {
    solved_.push_back(screw_of(state, i));
    if (!is_free(i)) continue;
    expect_body(i, bodies[i].after(solved_[i], step_.dt));
    Memory& memory = memories_[i];
    const Screw acceleration = (1 / step_.kick()) * (solved_[i] - bodies[i].velocity);
    const Screw steady{minmod(acceleration.linear, memory.acceleration.linear),
                       minmod(acceleration.angular, memory.acceleration.angular)};
    memory = {contacts_[i], {}, acceleration, step_.dt / 2 * (step_.previous_dt > 0 ? steady : acceleration)};
  }
  if (solids == nullptr) return;
  solids->end_step(state.subspan(first_tracer_), residual.subspan(first_tracer_));
  expect_solids(solids->displacement);
}

template <int Dim>
void Structures<Dim>::clear_loads() {
  fluid_forces_.assign(surfaces.all.size(), {});
  contact_forces_.assign(surfaces.all.size(), {});
  collisions_->for_impulses([&](Index surface, const Point& impulse) {
    contact_forces_[surface] += (1 / step_.kick()) * convert<Vec<Dim>>(impulse);
  });
  for (const auto& pair : bumpers_.pairs) contact_forces_[pair.other.surface] -= pair.force;
}

template <int Dim>
void Structures<Dim>::load(const bodies::Touch<Dim>& touch, const Vec<Dim>& force, bool is_blow) {
  fluid_forces_[touch.surface] += force;
  if (const Index body = free_body(touch); body >= 0 && is_blow)
    memories_[body].blows += Screw::of(step_.kick() * convert<Point>(force), arm_of(touch));
}

template <int Dim>
void Structures<Dim>::end_step() {
  time_ = step_.end();
  speed_ = surfaces.travel() / step_.dt;
  for (bodies::Surface<Dim>& surface : surfaces.all) surface.arrive();
  if (bed) bed->arrive();
  for (Index i = 0; i < count_of(bodies); ++i) {
    if (is_free(i)) {
      bodies[i].drift(solved_[i], step_.dt);
    } else {
      bodies[i].pose = bodies[i].driven_pose(step_.end());
    }
  }
}

template <int Dim>
problem::BodyReading Structures<Dim>::read_body(Index body) const {
  const bodies::RigidBody& its = bodies[body];
  const double moment = 1e-7 * problem_.schedule.end;
  const Screw rate = is_free(body)
                         ? its.velocity + memories_[body].lead
                         : its.driven_velocity(std::max(time_ - moment, 0.0), std::max(time_, moment));
  return {its.pose.position, rate.linear,          rate.angular,
          its.pose.angle,    its.pose.orientation, convert<Point>(fluid_forces_[first_body_ + body])};
}

template <int Dim>
Vec<Dim> Structures<Dim>::force_on(Index patch) const {
  Vec<Dim> force = fluid_forces_[patch] + contact_forces_[patch];
  for (Index face = 0; solids != nullptr && face < count_of(domain_.boundary); ++face) {
    if (domain_.boundary[face].patch == patch) force += solids->force_on(face);
  }
  return force;
}

template <int Dim>
void Structures<Dim>::exchange_state(Archive& archive) {
  for (Index i = 0; i < count_of(bodies); ++i) archive.part("body." + std::to_string(i), bodies[i]);
  if (bed) archive.part("bed", *bed);
  archive.column("contacts", memories_, &Memory::contact);
  archive.column("blows", memories_, &Memory::blows);
  archive.column("accelerations", memories_, &Memory::acceleration);
  archive.column("leads", memories_, &Memory::lead);
  archive.fixed("fluid_forces", fluid_forces_);
  archive.fixed("contact_forces", contact_forces_);
  archive.value("time", time_);
  archive.value("speed", speed_);
  if (solids != nullptr) {
    archive.part("solids", *solids);
    archive.part("factors", *factors_);
  }
  for (Index i = 0; i < count_of(surfaces.all); ++i)
    archive.part("surface." + std::to_string(i), surfaces.all[i]);
}

template class Structures<2>;
template class Structures<3>;

}  // namespace pfem::moving_mesh
