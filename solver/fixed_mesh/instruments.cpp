#include "solver/fixed_mesh/instruments.h"

#include <limits>

#include "solver/base/describe.h"
#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {
namespace {

// Integrals and extremes over a material.
template <int Dim>
struct Tally {
  Tally() {
    lower.values.fill(std::numeric_limits<double>::infinity());
    upper.values.fill(-std::numeric_limits<double>::infinity());
  }

  void add(double part, const Vec<Dim>& position, const Vec<Dim>& velocity) {
    volume += part;
    moment += part * position;
    flow += part * velocity;
    speed_squared += part * dot(velocity, velocity);
  }

  void reach(const Vec<Dim>& position, const Vec<Dim>& velocity) {
    for (int axis = 0; axis < Dim; ++axis) {
      lower[axis] = std::min(lower[axis], position[axis]);
      upper[axis] = std::max(upper[axis], position[axis]);
    }
    fastest_squared = std::max(fastest_squared, dot(velocity, velocity));
  }

  static Tally join(Tally a, const Tally& b) {
    a.volume += b.volume;
    a.moment += b.moment;
    a.flow += b.flow;
    a.speed_squared += b.speed_squared;
    a.fastest_squared = std::max(a.fastest_squared, b.fastest_squared);
    for (int axis = 0; axis < Dim; ++axis) {
      a.lower[axis] = std::min(a.lower[axis], b.lower[axis]);
      a.upper[axis] = std::max(a.upper[axis], b.upper[axis]);
    }
    return a;
  }

  double volume = 0;
  Vec<Dim> moment, flow;
  double speed_squared = 0;
  double fastest_squared = 0;
  Vec<Dim> lower, upper;
};

template <class Value>
problem::Field nodal_field(std::string name, std::string unit, Index nodes, int components,
                           const Value& value) {
  problem::Field field{std::move(name), std::move(unit), components, {}};
  field.values.resize(static_cast<std::size_t>(nodes) * components);
  for_each(nodes, [&](Index node) {
    for (int k = 0; k < components; ++k) {
      field.values[node * components + k] = static_cast<float>(value(node, k));
    }
  });
  return field;
}

}  // namespace

template <int Dim>
absl::Status Instruments<Dim>::place() {
  for (const problem::Monitor& monitor : problem_.monitors) {
    const auto position = convert<Vec<Dim>>(monitor.position);
    places_.emplace_back();
    chords_.emplace_back();
    bool found = true;
    if (monitor.kind == problem::Monitor::Kind::kProbe) {
      const auto place = mesh::locate(mesh_, position);
      found = place.has_value();
      if (place) places_.back() = *place;
    } else if (monitor.kind == problem::Monitor::Kind::kGauge) {
      chords_.back() = mesh::chords_along(mesh_, position, problem_.vertical_axis);
      found = !chords_.back().empty();
    }
    if (!found) {
      return absl::InvalidArgumentError(
          absl::StrCat("the monitor ", monitor.name, " at ", describe(position), " is outside the mesh"));
    }
  }
  return absl::OkStatus();
}

template <int Dim>
problem::MaterialMeasures Instruments<Dim>::measure(MaterialId material) const {
  const auto add_node = [&](Index node, Tally<Dim>& tally) {
    if (interface_.material[node] != material) return;
    tally.add(mesh_.node_volume[node], mesh_.points[node], flow_.velocity[node]);
    tally.reach(mesh_.points[node], flow_.velocity[node]);
  };
  // Swaps the nodes' volumes for the clipped ones, and reaches out to the interface.
  const auto add_cut_cell = [&](Index i, Tally<Dim>& tally) {
    const Index cell = interface_.cut_cells[i];
    if ((interface_.materials_in(cell) & only(material)) == 0) return;
    const mesh::Weights<Dim> shares = interface_.shares(cell, material);
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh_.cells[cell][k];
      const bool inside = interface_.material[node] == material;
      tally.add(mesh_.cell_volume[cell] * (shares[k] - (inside ? 1.0 / (Dim + 1) : 0)), mesh_.points[node],
                flow_.velocity[node]);
      for (const Index other : mesh_.cells[cell]) {
        if (!inside || interface_.material[other] == material) continue;
        const double t = interface_.crossing(node, other);
        tally.reach((1 - t) * mesh_.points[node] + t * mesh_.points[other],
                    (1 - t) * flow_.velocity[node] + t * flow_.velocity[other]);
      }
    }
  };
  const Tally<Dim> tally =
      Tally<Dim>::join(reduce<Tally<Dim>>(Chunks(mesh_.node_count()), add_node, Tally<Dim>::join),
                       reduce<Tally<Dim>>(Chunks(count_of(interface_.cut_cells), Chunks::kCostly),
                                          add_cut_cell, Tally<Dim>::join));
  if (tally.volume <= 0) return {};
  return {.volume = tally.volume,
          .centroid = convert<Point>((1 / tally.volume) * tally.moment),
          .velocity = convert<Point>((1 / tally.volume) * tally.flow),
          .max_speed = std::sqrt(tally.fastest_squared),
          .kinetic_energy = problem_.materials[material].density * tally.speed_squared / 2,
          .lower = convert<Point>(tally.lower),
          .upper = convert<Point>(tally.upper)};
}

template <int Dim>
problem::ProbeReading Instruments<Dim>::probe(int monitor, const Vec<Dim>& gravity) const {
  const mesh::Place<Dim>& place = places_[monitor];
  const auto& [cell, weights] = place;
  double pressure = mesh_.interpolate(flow_.pressure, cell, weights);
  if (interface_.is_cut(cell)) {
    // The pressure has a kink here, so extrapolate from the nodes on the probe's own side.
    const MaterialId material = interface_.sample(place).material;
    const Vec<Dim> position = mesh_.interpolate(mesh_.points, cell, weights);
    double sum = 0;
    double total = 0;
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh_.cells[cell][k];
      if (interface_.material[node] != material) continue;
      const Vec<Dim> gradient = problem_.materials[material].density * (gravity - flow_.drive[node]);
      sum += weights[k] * (flow_.pressure[node] + dot(gradient, position - mesh_.points[node]));
      total += weights[k];
    }
    if (total > 0) pressure = sum / total;
  }
  return {pressure, convert<Point>(mesh_.interpolate(flow_.velocity, cell, weights))};
}

template <int Dim>
double Instruments<Dim>::gauge(int monitor) const {
  double depth = 0;
  for (const mesh::Chord<Dim>& chord : chords_[monitor]) {
    const Vec<Dim + 1> levels = interface_.levels(chord.cell, problem_.monitors[monitor].material);
    const double from = dot(levels, chord.from);
    const double to = dot(levels, chord.to);
    if (from <= 0 && to <= 0) continue;
    depth += chord.length * (std::max(from, 0.0) + std::max(to, 0.0)) / (std::abs(from) + std::abs(to));
  }
  return depth;
}

template <int Dim>
problem::Grid Instruments<Dim>::grid() const {
  problem::Grid grid{Dim, std::vector<double>(3 * mesh_.points.size()),
                     std::vector<Index>((Dim + 1) * mesh_.cells.size())};
  for_each(mesh_.node_count(), [&](Index node) {
    std::ranges::copy(mesh_.points[node].values, grid.points.begin() + 3L * node);
  });
  for_each(mesh_.cell_count(), [&](Index cell) {
    mesh::Cell<Dim> nodes = mesh_.cells[cell];
    Mat<Dim> edges;
    for (int k = 0; k < Dim; ++k) edges[k] = mesh_.points[nodes[k + 1]] - mesh_.points[nodes[0]];
    if (determinant(edges) < 0) std::swap(nodes[0], nodes[1]);
    std::ranges::copy(nodes, grid.cells.begin() + (Dim + 1L) * cell);
  });
  return grid;
}

template <int Dim>
std::vector<problem::Field> Instruments<Dim>::fields() const {
  const Index nodes = mesh_.node_count();
  std::vector<problem::Field> fields;
  fields.push_back(nodal_field("velocity", "m/s", nodes, 3,
                               [&](Index node, int k) { return k < Dim ? flow_.velocity[node][k] : 0; }));
  fields.push_back(
      nodal_field("pressure", "Pa", nodes, 1, [&](Index node, int) { return flow_.pressure[node]; }));
  fields.push_back(nodal_field("density", "kg/m^3", nodes, 1, [&](Index node, int) {
    return problem_.materials[interface_.material[node]].density;
  }));
  fields.push_back(
      nodal_field("material", "", nodes, 1, [&](Index node, int) { return interface_.material[node]; }));
  for (Index m = 0; m < count_of(problem_.materials); ++m) {
    fields.push_back(nodal_field(problem::level_field(problem_.materials[m].name), "m", nodes, 1,
                                 [&](Index node, int) { return interface_.level(node, m); }));
  }
  return fields;
}

template class Instruments<2>;
template class Instruments<3>;

}  // namespace pfem::fixed_mesh
