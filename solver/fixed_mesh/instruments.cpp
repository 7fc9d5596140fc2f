#include "solver/fixed_mesh/instruments.h"

#include <limits>

#include "solver/base/describe.h"
#include "solver/fixed_mesh/boundary_readings.h"
#include "solver/mesh/clip.h"
#include "solver/solids/readings.h"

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

}  // namespace

// A point on a sharp corner may lie just outside the solid's cells. The nearest one is then continued to it.
template <int Dim>
std::optional<solids::Spot<Dim>> Instruments<Dim>::find_spot(const Vec<Dim>& position) const {
  const Cover<Dim>& cover = view_.immersion->cover;
  const auto place = mesh::locate(mesh_, position);
  if (!place) return std::nullopt;
  const auto near = cover.pose.nearest(position, mesh_.cell_size[place->cell]);
  auto spot = cover.pose.spot_at(position, 1e-6);
  if (near && !(spot && cover.pose.is_solid(*spot))) spot = near->spot;
  if (spot) spot->weights = mesh::weights_at(mesh_, cover.solids.shape.pieces[spot->piece].cell, position);
  return spot;
}

template <int Dim>
Point Instruments<Dim>::displacement(int monitor) const {
  const solids::Solids<Dim>& solids = view_.immersion->solids;
  return convert<Point>(solids.shape.interpolate(solids.displacement, sites_[monitor].spot));
}

template <int Dim>
absl::Status Instruments<Dim>::place() {
  for (const problem::Monitor& monitor : problem_.monitors) {
    const auto position = convert<Vec<Dim>>(monitor.position);
    Site& site = sites_.emplace_back();
    bool found = true;
    if (monitor.kind == problem::Monitor::Kind::kProbe) {
      const auto place = mesh::locate(mesh_, position);
      found = place.has_value();
      if (place) site.place = *place;
    } else if (monitor.kind == problem::Monitor::Kind::kPoint) {
      const auto spot = find_spot(position);
      if (!spot) {
        return absl::InvalidArgumentError(absl::StrCat("the monitor ", monitor.name, " at ",
                                                       describe(position),
                                                       " is in a solid that is too thin for the mesh"));
      }
      site.spot = *spot;
    } else if (monitor.kind == problem::Monitor::Kind::kGauge) {
      site.chords = mesh::chords_along(mesh_, position, problem_.vertical_axis);
      found = !site.chords.empty();
    } else if (!monitor.patch.empty()) {
      site.faces = faces_of(monitor.patch, mesh_, problem_);
      if (site.faces.empty()) {
        return absl::InvalidArgumentError(absl::StrCat("the monitor ", monitor.name, " is on ", monitor.patch,
                                                       ", which has no faces of its own in the mesh"));
      }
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
  if (problem_.materials[material].is_solid())
    return solids::measure(view_.immersion->solids, problem_, material);
  const Openness<Dim>& open = interface_.open;
  const auto add_node = [&](Index node, Tally<Dim>& tally) {
    if (interface_.material[node] != material) return;
    // A node on a periodic seam lies half on either side.
    Vec<Dim> image = mesh_.points[node];
    for (int axis = 0; mesh_.is_periodic && axis < Dim; ++axis) {
      if (image[axis] < mesh_.lower[axis] + 1e-6 * mesh_.node_size[node]) image[axis] += mesh_.period[axis];
    }
    tally.add(open.volume(node), 0.5 * (mesh_.points[node] + image), flow_.velocity[node]);
    if (open.is_covered(node)) return;
    tally.reach(image, flow_.velocity[node]);
    tally.reach(mesh_.points[node], flow_.velocity[node]);
  };
  // Swaps the nodes' volumes for the clipped ones, and reaches out to the interface.
  const auto add_cut_cell = [&](Index i, Tally<Dim>& tally) {
    const Index cell = interface_.cut_cells[i];
    if ((interface_.materials_in(cell) & only(material)) == 0) return;
    const mesh::Weights<Dim> shares = open.share(cell) * interface_.shares(cell, material);
    const auto corners = mesh_.corners(cell);
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh_.cells[cell][k];
      const bool inside = interface_.material[node] == material;
      tally.add(mesh_.cell_volume[cell] * (shares[k] - (inside ? open.shares(cell)[k] : 0)), corners[k],
                flow_.velocity[node]);
      for (const Index other : mesh_.cells[cell]) {
        if (!inside || interface_.material[other] == material) continue;
        const double t = interface_.crossing(node, other);
        if (open.has_solids() && std::lerp(open.level[node], open.level[other], t) < 0) continue;
        tally.reach(corners[k] + t * mesh_.apart(node, other),
                    (1 - t) * flow_.velocity[node] + t * flow_.velocity[other]);
      }
    }
  };
  Tally<Dim> tally =
      Tally<Dim>::join(reduce<Tally<Dim>>(Chunks(mesh_.node_count()), add_node, Tally<Dim>::join),
                       reduce<Tally<Dim>>(Chunks(count_of(interface_.cut_cells), Chunks::kCostly),
                                          add_cut_cell, Tally<Dim>::join));
  for (Index i = 0; open.has_solids() && i < count_of(view_.immersion->cover.crossings); ++i) {
    const auto& crossing = view_.immersion->cover.crossings[i];
    if (std::lerp(interface_.level(crossing.wet, material), interface_.level(crossing.dry, material),
                  crossing.dry_weight) < 0)
      continue;
    tally.reach(view_.immersion->cover.position(crossing), {});
  }
  if (tally.volume <= 0 || tally.lower[0] > tally.upper[0]) return {};
  return {.volume =
              tally.volume - (view_.suspension != nullptr ? view_.suspension->swarm.displaced(material) : 0),
          .centroid = convert<Point>((1 / tally.volume) * tally.moment),
          .velocity = convert<Point>((1 / tally.volume) * tally.flow),
          .max_speed = std::sqrt(tally.fastest_squared),
          .kinetic_energy = problem_.materials[material].density * tally.speed_squared / 2,
          .lower = convert<Point>(tally.lower),
          .upper = convert<Point>(tally.upper)};
}

template <int Dim>
problem::ProbeReading Instruments<Dim>::probe(int monitor) const {
  const mesh::Place<Dim>& place = sites_[monitor].place;
  problem::ProbeReading reading{view_.pressure_at(place),
                                convert<Point>(mesh_.interpolate(flow_.velocity, place.cell, place.weights))};
  if (const auto spot = view_.spot_at(place)) {
    const solids::Solids<Dim>& solids = view_.immersion->solids;
    reading = {solids.shape.interpolate(solids.pressure, *spot),
               convert<Point>(solids.shape.interpolate(solids.velocity, *spot))};
  }
  for (int k = 0; k <= Dim && view_.suspension != nullptr; ++k)
    reading.fluid_fraction -=
        place.weights[k] * (1 - view_.suspension->fluid_fraction(mesh_.cells[place.cell][k]));
  for (int s = 0; s < view_.scalars.count(); ++s) {
    reading.scalars.push_back(mesh_.interpolate(view_.scalars[s].value, place.cell, place.weights));
  }
  return reading;
}

template <int Dim>
double Instruments<Dim>::gauge(int monitor) const {
  const MaterialId material = problem_.monitors[monitor].material;
  const Openness<Dim>& open = interface_.open;
  double depth = 0;
  for (const mesh::Chord<Dim>& chord : sites_[monitor].chords) {
    // Narrows the span of the chord to where a level is positive.
    double first = 0, last = 1;
    const auto clip = [&](const Vec<Dim + 1>& levels) {
      const double from = dot(levels, chord.from), to = dot(levels, chord.to);
      if (from <= 0) first = std::max(first, to > 0 ? from / (from - to) : 1);
      if (to <= 0) last = std::min(last, from > 0 ? from / (from - to) : 0);
    };
    Vec<Dim + 1> levels;
    for (int k = 0; k <= Dim; ++k) levels[k] = view_.own_level(mesh_.cells[chord.cell][k], material);
    clip(levels);
    if (open.has_solids() && !problem_.materials[material].is_solid()) clip(open.levels(chord.cell));
    depth += chord.length * std::max(last - first, 0.0);
  }
  return depth;
}

template <int Dim>
problem::ScalarMeasures Instruments<Dim>::scalar(int monitor) const {
  const problem::Formula& exact = problem_.monitors[monitor].exact;
  const std::vector<double>& values = view_.scalars[problem_.monitors[monitor].scalar].value;
  const auto [lowest, highest] = std::ranges::minmax(values);
  double volume = 0, integral = 0, error = 0;
  for (Index node = 0; node < mesh_.node_count(); ++node) {
    volume += mesh_.node_volume[node];
    integral += mesh_.node_volume[node] * values[node];
    error += mesh_.node_volume[node] * square(values[node] - exact(mesh_.points[node], view_.time));
  }
  return {lowest, highest, integral, std::sqrt(error / volume)};
}

template <int Dim>
Point Instruments<Dim>::force(int monitor) const {
  auto force = convert<Point>(force_on(sites_[monitor].faces, view_));
  if (view_.suspension == nullptr) return force;
  for (const Index patch : problem_.patches_named(problem_.monitors[monitor].patch, mesh_.patch_names))
    force += view_.suspension->swarm.force_on(patch);
  return force;
}

template <int Dim>
problem::Fluxes Instruments<Dim>::flux(int monitor) const {
  return flux_through(sites_[monitor].faces, view_);
}

template class Instruments<2>;
template class Instruments<3>;

}  // namespace pfem::fixed_mesh
