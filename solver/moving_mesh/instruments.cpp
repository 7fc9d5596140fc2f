#include "solver/moving_mesh/instruments.h"

#include "solver/base/describe.h"
#include "solver/solids/readings.h"

namespace pfem::moving_mesh {

template <int Dim>
absl::Status Instruments<Dim>::place() {
  constexpr double kSlack = 0.05;
  spots_.resize(problem_.monitors.size());
  for (std::size_t i = 0; i < spots_.size(); ++i) {
    const problem::Monitor& monitor = problem_.monitors[i];
    if (monitor.kind != problem::Monitor::Kind::kPoint) continue;
    const auto spot =
        solids::Pose<Dim>(structures_.solids->shape).spot_at(convert<Vec<Dim>>(monitor.position), kSlack);
    if (!spot) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the monitor ", monitor.name, ": the mesh holds no solid at ", describe(monitor.position, Dim)));
    }
    spots_[i] = *spot;
  }
  return absl::OkStatus();
}

template <int Dim>
problem::MaterialMeasures Instruments<Dim>::measure(MaterialId material) const {
  if (problem_.materials[material].is_solid())
    return solids::measure(*structures_.solids, problem_, material);
  if (material == problem_.bed()) return suspension_->erosion->measure();
  problem::MaterialMeasures sums;
  geometry::Bounds extent;
  for (Index index = 0; index < fluid_.nodes.count(); ++index) {
    double volume = fluid_.tiling.is_lone(index) ? fluid_.nodes.held(index)[material] : 0;
    for (const Index cell : fluid_.tiling.cells_at[index])
      volume += fluid_.tiling.material[cell] == material ? fluid_.elements.volume[cell] / (Dim + 1) : 0;
    if (volume == 0) continue;
    const auto position = convert<Point>(fluid_.nodes[index].position),
               velocity = convert<Point>(fluid_.nodes[index].present_velocity());
    sums.volume += volume;
    sums.centroid += volume * position;
    sums.velocity += volume * velocity;
    sums.kinetic_energy += problem_.materials[material].density * volume * dot(velocity, velocity) / 2;
    sums.max_speed = std::max(sums.max_speed, norm(velocity));
    extent.include(position);
  }
  if (sums.volume <= 0) return {};
  sums.centroid = (1 / sums.volume) * sums.centroid;
  sums.velocity = (1 / sums.volume) * sums.velocity;
  if (suspension_ != nullptr) sums.volume -= suspension_->swarm.displaced(material);
  sums.lower = extent.lower;
  sums.upper = extent.upper;
  return sums;
}

template <int Dim>
problem::ProbeReading Instruments<Dim>::probe(int monitor) const {
  const auto point = convert<Vec<Dim>>(problem_.monitors[monitor].position);
  // In sizes: how far outside a cell it may lie. Cells only approach a curved wall.
  constexpr double kRounding = 1e-6, kByWall = 0.15;
  double least = kByWall;
  problem::ProbeReading reading;
  for (Index index = 0; index < fluid_.nodes.count() && least > 0; ++index) {
    const Node<Dim>& node = fluid_.nodes[index];
    if (dot(node.position - point, node.position - point) > square(2 * node.size)) continue;
    for (const Index cell : fluid_.tiling.cells_at[index]) {
      const Simplex<Dim> corners = fluid_.tiling.corners(cell, fluid_.nodes);
      mesh::Weights<Dim> weights;
      double outside = 0;
      int on_walls = 0;
      for (int k = 0; k <= Dim; ++k) {
        const Vec<Dim>& slope = fluid_.elements.slopes[cell][k];
        weights[k] = dot(slope, point - corners[k == 0 ? 1 : 0]);
        outside = std::max(outside, -weights[k] / (norm(slope) * node.size));
        weights[k] = std::max(weights[k], 0.0);
        on_walls += fluid_.nodes[fluid_.tiling.cells[cell][k]].walls > 0 ? 1 : 0;
      }
      const bool is_flat = fluid_.elements.volume[cell] < 1e-3 * std::pow(node.size, Dim);
      if (is_flat || outside >= least ||
          (outside > kRounding && (on_walls < Dim || !structures_.surfaces.nearest(
                                                         point, kRounding * node.size + 0.02 * node.size))))
        continue;
      least = outside;
      reading = {};
      for (int k = 0; k <= Dim; ++k) {
        const Node<Dim>& corner = fluid_.nodes[fluid_.tiling.cells[cell][k]];
        reading.pressure += weights[k] / mesh::total(weights) * corner.mean_pressure;
        reading.velocity += weights[k] / mesh::total(weights) * convert<Point>(corner.present_velocity());
        if (suspension_ != nullptr)
          reading.fluid_fraction -= weights[k] / mesh::total(weights) *
                                    (1 - suspension_->fluid_fraction(fluid_.tiling.cells[cell][k]));
      }
    }
  }
  return reading;
}

// The heights at which the line leaves the material, less those at which it enters.
template <int Dim>
double Instruments<Dim>::gauge(int monitor) const {
  const problem::Monitor& its = problem_.monitors[monitor];
  const int axis = problem_.vertical_axis;
  // Towards the centre, by amounts in no rational ratio, to get off edges and walls.
  auto point = convert<Vec<Dim>>(its.position);
  if (its.material == problem_.bed()) return structures_.bed->depth_at(structures_.bed->foot_of(point));
  for (int other = 0; other < Dim; ++other)
    point[other] += (2 * point[other] < domain_.lower[other] + domain_.upper[other] ? 1e-6 : -1e-6) *
                    std::sqrt(other + 2) * domain_.cell_size[0];
  const auto crossing = [&](const typename Tiling<Dim>::Face& face) {
    if (fluid_.tiling.material[face.cell] != its.material) return 0.0;
    const std::array<Index, Dim> nodes = fluid_.tiling.nodes_of(face);
    Mat<Dim> flat;  // by corner: its offset from the line, and 1 in place of its height
    Vec<Dim> heights;
    for (int k = 0; k < Dim; ++k) {
      flat[k] = fluid_.nodes[nodes[k]].position - point;
      heights[k] = std::exchange(flat[k][axis], 1);
    }
    const Mat<Dim> dual = cofactors(flat);
    Vec<Dim> weights;
    for (int k = 0; k < Dim; ++k) weights[k] = dual[k][axis];
    if (std::ranges::min(weights.values) <= 0 && std::ranges::max(weights.values) >= 0) return 0.0;
    return (fluid_.elements.area_of(face)[axis] > 0 ? 1 : -1) * dot(weights, heights) / mesh::total(weights);
  };
  double depth = 0;
  for (const auto* faces : {&fluid_.tiling.boundary, &fluid_.tiling.interfaces})
    depth += sum_over(count_of(*faces), [&](Index i) { return crossing((*faces)[i]); });
  return depth;
}

template <int Dim>
Point Instruments<Dim>::displacement(int monitor) const {
  return convert<Point>(
      structures_.solids->shape.interpolate(structures_.solids->displacement, spots_[monitor]));
}

template <int Dim>
double Instruments<Dim>::bed_height(int monitor) const {
  return problem_.up * structures_.bed->level_at(
                           structures_.bed->foot_of(convert<Vec<Dim>>(problem_.monitors[monitor].position)));
}

template class Instruments<2>;
template class Instruments<3>;

}  // namespace pfem::moving_mesh
