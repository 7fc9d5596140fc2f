#include "solver/run/forcing.h"

#include "solver/geometry/bounds.h"
#include "solver/mesh/sites.h"

namespace pfem::run {
namespace {

constexpr std::size_t kMostPlaces = 200;
constexpr int kTimesInRun = 97, kTimesInStep = 4;
// A sine wave then takes about twenty steps.
constexpr double kGentleShare = 0.15;
constexpr int kMostHalvings = 5;

}  // namespace

template <int Dim>
Forcing::Forcing(const mesh::Mesh<Dim>& mesh, const problem::Problem& problem) : end_(problem.schedule.end) {
  if (problem.schedule.fixed_step) return;
  add(problem.gravity.components, {Point{}});
  for (const problem::Body& body : problem.bodies) {
    add(body.displacement.components, {Point{}});
    add(body.rotation.components, {Point{}});
  }

  std::vector<Point> inside;
  for (std::size_t node = 0; node < mesh.points.size(); node += 1 + mesh.points.size() / kMostPlaces) {
    inside.push_back(convert<Point>(mesh.points[node]));
  }
  add(problem.prescribed_velocity.components, inside);
  for (const problem::Scalar& scalar : problem.scalars) add({scalar.source}, inside);

  std::vector<std::vector<Point>> on_patch(mesh.patch_names.size());
  for (const mesh::BoundaryFace& face : mesh.boundary) {
    const mesh::Weights<Dim> site = mesh.on_side(face.side, mesh::face_site<Dim>(0));
    on_patch[face.patch].push_back(convert<Point>(mesh.position(face.cell, site)));
  }
  for (std::size_t patch = 0; patch < on_patch.size(); ++patch) {
    const problem::Boundary boundary = problem.boundary(mesh.patch_names[patch]);
    add(boundary.displacement.components, on_patch[patch]);
    add(boundary.velocity.components, on_patch[patch]);
    add({boundary.pressure}, on_patch[patch]);
    for (const auto& [scalar, value] : boundary.scalars) add({value}, on_patch[patch]);
  }
}

// A formula that fails should do so when the run gets there, and not before.
Point Forcing::Signal::at(const Point& place, double time) const {
  try {
    return formula.at(place, time);
  } catch (const problem::FormulaError&) {
    return {};
  }
}

void Forcing::add(std::vector<problem::Formula> components, const std::vector<Point>& places) {
  if (std::ranges::all_of(components, &problem::Formula::is_steady)) return;
  Signal& signal = signals_.emplace_back(Signal{{std::move(components)}});
  for (std::size_t i = 0; i < places.size(); i += 1 + places.size() / (kMostPlaces + 1)) {
    signal.places.push_back(places[i]);
    geometry::Bounds values;
    for (int sample = 0; sample <= kTimesInRun; ++sample)
      values.include(signal.at(places[i], end_ * sample / kTimesInRun));
    signal.range = std::max(signal.range, values.diagonal());
  }
}

bool Forcing::is_gentle(double time, double dt) const {
  for (const Signal& signal : signals_) {
    for (const Point& place : signal.places) {
      const Point now = signal.at(place, time);
      for (int sample = 1; sample <= kTimesInStep; ++sample) {
        const Point then = signal.at(place, std::min(time + dt * sample / kTimesInStep, end_));
        // The last term is for formulas that name the time, and change by rounding alone.
        if (norm(then - now) > kGentleShare * signal.range + 1e-9 * norm(now)) return false;
      }
    }
  }
  return true;
}

double Forcing::shorten(double time, double dt) const {
  for (int halvings = 0; halvings < kMostHalvings && !is_gentle(time, dt); ++halvings) dt /= 2;
  return dt;
}

template Forcing::Forcing(const mesh::Mesh<2>&, const problem::Problem&);
template Forcing::Forcing(const mesh::Mesh<3>&, const problem::Problem&);

}  // namespace pfem::run
