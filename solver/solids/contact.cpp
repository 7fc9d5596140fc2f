#include "solver/solids/contact.h"

#include "solver/mesh/walls.h"

namespace pfem::solids {
namespace {

// In cell sizes.
constexpr double kClearance = 0.05;
// The springs are this much stiffer in shear than a layer of cells.
constexpr double kSpringStiffness = 20;
// A spot that lies deeper behind a facet than this many cell sizes belongs to the other side of a thin plate.
constexpr double kDeepest = 0.3;
// Facets face each other if the cosine between their normals is below this.
constexpr double kFacing = -0.2;
// Contact with friction need not have a solution that an iteration can find. So after these numbers of rounds
// in a step, the pairs keep the load that their friction rests on; then their drag; and at last they no
// longer part.
constexpr int kLoadRounds = 6, kGripRounds = 10, kPartingRounds = 20;

// From a facet to a spot in front of it; else the facet's own normal.
template <int Dim>
Vec<Dim> direction_of(const Vec<Dim>& away, const Vec<Dim>& normal, double size) {
  constexpr double kRounding = 1e-3;
  return dot(away, normal) > 0 && norm(away) > kRounding * size ? (1 / norm(away)) * away : normal;
}

// Whether a spot lies straight over or under a facet, and not round a corner from it.
template <int Dim>
bool is_square_on(const Vec<Dim>& away, const Vec<Dim>& normal) {
  constexpr double kLeastCosine = 0.95;
  return std::abs(dot(away, normal)) >= kLeastCosine * norm(away);
}

}  // namespace

template <int Dim>
Contact<Dim>::Contact(const Shape<Dim>& shape, const problem::Problem& problem,
                      const Elasticity<Dim>& elasticity, const std::vector<bool>& is_held)
    : wall_forces(shape.mesh.boundary.size()),
      shape_(shape),
      walls_(shape.mesh.period),
      facets_(shape.mesh.period) {
  const Mesh<Dim>& mesh = shape.mesh;
  for (const std::string& name : mesh.patch_names) patches_.push_back(problem.boundary(name));
  wall_faces_ = select(count_of(mesh.boundary), [&](Index face) {
    const problem::Boundary& patch = patches_[mesh.boundary[face].patch];
    return patch.type != problem::Boundary::Type::kOpen && !patch.moves();
  });
  walls_.place(count_of(wall_faces_), [&](Index i) {
    const mesh::BoundaryFace& face = mesh.boundary[wall_faces_[i]];
    std::array<Vec<Dim>, Dim> corners;
    for (int k = 0; k < Dim; ++k)
      corners[k] = mesh.position(face.cell, mesh.on_side(face.side, identity<Dim>()[k]));
    return corners;
  });

  for (Index i = 0; i < count_of(shape.facets); ++i) {
    const auto& facet = shape.facets[i];
    const auto& piece = shape.pieces[facet.piece];
    if (std::ranges::any_of(piece.tracers, [&](Index tracer) { return is_held[tracer]; })) continue;
    const double size = mesh.cell_size[piece.cell];
    for (const Weights<Dim>& corner : facet.corners) {
      const auto wall = walls_.nearest(mesh.position(piece.cell, corner), kClearance * size);
      sensors_.push_back({{facet.piece, corner},
                          i,
                          kSpringStiffness * elasticity.law_of(piece).shear * norm(facet.area) / (Dim * size),
                          size,
                          wall ? norm(wall->away) : kClearance * size});
    }
  }
}

// In a corner there is one pair for each wall.
template <int Dim>
void Contact<Dim>::pair_with_walls(const Sensor& sensor, const Field& displacement, double reach,
                                   std::vector<Pair>& pairs) const {
  const Mesh<Dim>& mesh = shape_.mesh;
  const auto inward = [&](Index wall) {
    const Vec<Dim> area = mesh.area_vector(mesh.boundary[wall_faces_[wall]]);
    return (-1 / norm(area)) * area;
  };
  const Vec<Dim> position = position_of(sensor.spot, shape_, displacement);
  for (std::size_t found = 0; found < Dim; ++found) {
    const auto is_new = [&](Index wall) {
      return std::ranges::none_of(std::span(pairs).last(found), [&](const Pair& pair) {
        return dot(pair.normal, inward(wall)) > mesh::kSmoothCosine;
      });
    };
    const auto is_over = [&](const auto& candidate) {
      const Vec<Dim> normal = inward(candidate.simplex);
      const double height = dot(candidate.away, normal);
      if (found == 0 && height > 0) return true;
      return is_square_on(candidate.away, normal) && (found == 0 || height > -kDeepest * sensor.size);
    };
    const auto near = walls_.nearest(position, reach, is_new, is_over);
    if (!near) return;
    Pair pair{.normal = direction_of(near->away, inward(near->simplex), sensor.size),
              .stiffness = sensor.stiffness,
              .face = wall_faces_[near->simplex]};
    pair.link.add(shape_, sensor.spot);
    pair.offset = dot(pair.normal, near->away - pair.link.of(displacement)) - sensor.wall_clearance;
    const problem::Boundary& patch = patches_[mesh.boundary[pair.face].patch];
    pair.friction =
        patch.type == problem::Boundary::Type::kSlip ? 0 : std::min(patch.friction, problem::kFriction);
    pairs.push_back(pair);
  }
}

template <int Dim>
bool Contact<Dim>::may_touch(Index facet, Index other, const Field& normals) const {
  const auto tracers_of = [&](Index i) -> const auto& {
    return shape_.pieces[shape_.facets[i].piece].tracers;
  };
  return dot(normals[facet], normals[other]) < kFacing &&
         std::ranges::find_first_of(tracers_of(facet), tracers_of(other)) == tracers_of(facet).end();
}

template <int Dim>
void Contact<Dim>::pair_with_solids(const Sensor& sensor, const Field& displacement, const Field& normals,
                                    double reach, std::vector<Pair>& pairs) const {
  const auto near = facets_.nearest(
      position_of(sensor.spot, shape_, displacement), reach,
      [&](Index other) { return may_touch(sensor.facet, other, normals); },
      [&](const auto& candidate) {
        const Vec<Dim>& normal = normals[candidate.simplex];
        return dot(candidate.away, normal) > 0 ||
               (is_square_on(candidate.away, normal) && norm(candidate.away) < kDeepest * sensor.size);
      });
  if (!near) return;
  const auto& facet = shape_.facets[near->simplex];
  // Either side has such springs.
  Pair pair{.normal = direction_of(near->away, normals[near->simplex], sensor.size),
            .stiffness = sensor.stiffness / 2,
            .friction = problem::kFriction,
            .face = -1};
  pair.link.add(shape_, sensor.spot);
  pair.link.add(shape_, {facet.piece, geometry::blend(facet.corners, near->weights)}, -1);
  pair.offset = dot(pair.normal, near->away - pair.link.of(displacement)) - kClearance * sensor.size;
  pairs.push_back(pair);
}

template <int Dim>
void Contact<Dim>::find_pairs(const Field& displacement, double travel, double time) {
  Field normals(shape_.facets.size());
  facets_.place(count_of(normals), [&](Index i) {
    normals[i] = normal_of(shape_.facets[i], shape_, displacement);
    return corners_of(shape_.facets[i], shape_, displacement);
  });
  // A facet's sensors are in a row, and nearly always one search shows that none has anything near.
  pairs_ =
      collect<Pair>(Chunks(count_of(sensors_) / Dim, Chunks::kCostly), [&](Index i, std::vector<Pair>& out) {
        const auto sensors = std::span(sensors_).subspan(i * Dim, Dim);
        const auto corners = facets_[sensors[0].facet];
        const Vec<Dim> middle = geometry::middle_of(corners);
        const double margin = kDeepest * sensors[0].size + travel;
        double radius = 0;
        for (const Vec<Dim>& corner : corners) radius = std::max(radius, norm(corner - middle));
        bool is_near_solid = false;
        facets_.search(middle, radius + margin + travel, [&](Index other, const Vec<Dim>&) {
          is_near_solid |= may_touch(sensors[0].facet, other, normals);
        });
        const bool is_near_wall = walls_.nearest(middle, radius + margin).has_value();
        for (const Sensor& sensor : sensors) {
          if (is_near_wall) pair_with_walls(sensor, displacement, margin, out);
          if (is_near_solid) pair_with_solids(sensor, displacement, normals, margin + travel, out);
        }
      });
  round_ = 0;
  for (Pair& pair : pairs_) {
    pair.touches = pair.gap(displacement) < 0;
    pair.slides = !pair.touches || pair.friction == 0;
    if (pair.touches) pair.hold = -pair.friction * pair.stiffness * pair.gap(displacement);
    if (pair.face < 0) continue;
    const mesh::BoundaryFace& face = shape_.mesh.boundary[pair.face];
    pair.wall_velocity = patches_[face.patch].velocity.at(
        shape_.mesh.points[shape_.mesh.face_nodes(face.cell, face.side)[0]], time);
  }
}

// Sets the pair's drag, and returns the resistance to a change in its slip.
template <int Dim>
Mat<Dim> Contact<Dim>::rub(Pair& pair, const Vec<Dim>& slip, double spring) const {
  const Mat<Dim> along = identity<Dim>() - outer(pair.normal, pair.normal);
  if (round_ > kGripRounds) return pair.drag * along;
  // Newton's iteration would jump to and fro over the narrow range in which a pair sticks.
  const bool has_turned = pair.slides && dot(slip, pair.slip) < 0 && round_ < kGripRounds;
  pair.slides = pair.hold == 0 || (!has_turned && spring * norm(slip) > pair.hold);
  pair.slip = slip;
  pair.drag = pair.hold == 0 ? 0 : pair.slides ? pair.hold / norm(slip) : spring;
  if (!pair.slides || pair.drag == 0 || round_ == kGripRounds) return pair.drag * along;
  return pair.drag * (along - (1 / dot(slip, slip)) * outer(slip, slip));
}

template <int Dim>
bool Contact<Dim>::linearise(const Field& displacement, std::span<const Unknown<Dim>> state, double kick,
                             std::span<Unknown<Dim>> residual) {
  dampers.clear();
  std::ranges::fill(wall_forces, Vec<Dim>{});
  bool has_changed = false;
  for (Pair& pair : pairs_) {
    const auto before = std::pair(pair.touches, pair.slides);
    const double load = -pair.stiffness * pair.gap(displacement);
    // Until a solve has met a pair, its load is only that of a guess.
    if (round_ > 0 && round_ <= kLoadRounds)
      pair.hold = pair.touches ? pair.friction * std::max(load, 0.0) : 0;
    pair.touches = load > 0 || (pair.touches && round_ > kPartingRounds);

    const Vec<Dim> motion = pair.link.velocity(state) - pair.wall_velocity;
    const Vec<Dim> slip = motion - dot(motion, pair.normal) * pair.normal;
    const double spring = kick * pair.stiffness;
    Mat<Dim> resistance = rub(pair, slip, spring);
    has_changed |= before != std::pair(pair.touches, pair.slides);
    if (!pair.touches && pair.drag == 0) continue;

    Vec<Dim> force = -pair.drag * slip;
    if (pair.touches) {
      force += load * pair.normal;
      resistance += spring * outer(pair.normal, pair.normal);
    }
    pair.link.spread(force, residual);
    if (pair.face >= 0) wall_forces[pair.face] -= force;
    dampers.push_back({pair.link, resistance});
  }
  ++round_;
  return has_changed;
}

template <int Dim>
double Contact<Dim>::impact_step(const Field& displacement, const Field& velocity,
                                 std::span<const double> crossing_times, double gravity) const {
  constexpr double kStepsPerCrossing = 4;
  double step = std::numeric_limits<double>::infinity();
  for (const Pair& pair : pairs_) {
    const double gap = pair.gap(displacement);
    const double approach = -dot(pair.normal, pair.link.of(velocity));
    const double size = shape_.mesh.node_size[shape_.origin[pair.link.tracers[0]]];
    if (gap <= 0 || approach <= std::sqrt(2 * gravity * kClearance * size)) continue;
    step = std::min(step, std::max(gap / (2 * approach),
                                   crossing_times[shape_.body[pair.link.tracers[0]]] / kStepsPerCrossing));
  }
  return step;
}

template class Contact<2>;
template class Contact<3>;

}  // namespace pfem::solids
