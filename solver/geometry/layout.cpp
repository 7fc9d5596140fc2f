#include "solver/geometry/layout.h"

namespace pfem::geometry {
namespace {

// Of finding the distances to them, in that to a ball.
long cost_of(const std::vector<Layout::Part>& parts) {
  long cost = 0;
  for (const Layout::Part& part : parts) {
    const auto* polygon = std::get_if<Polygon>(&part.solid);
    const bool is_surface = std::holds_alternative<std::shared_ptr<const ClosedSurface>>(part.solid);
    cost += polygon != nullptr ? std::ssize(polygon->corners) : is_surface ? 300 : 1;
  }
  return cost;
}

}  // namespace

double Layout::size_at(const Point& point, double nearer) const {
  double size = element_size;
  for (int axis = 0; axis < dimension; ++axis) {
    // A period takes three elements, and some of Gmsh's edges are half as long again as it is asked.
    if (periodic[axis]) size = std::min(size, (box.upper[axis] - box.lower[axis]) / 5);
  }
  for (const std::vector<Part>* parts : {&obstacles, &refinements}) {
    for (const Part& part : *parts) {
      if (part.element_size >= size) continue;
      const bool is_within = parts == &refinements && contains(part.solid, point);
      const double distance = is_within ? 0 : distance_to_surface(part.solid, point, dimension);
      size = std::min(size, part.element_size + growth() * std::max(distance - nearer, 0.0));
    }
  }
  return size;
}

const Layout::Part* Layout::obstacle_at(const Point& point) const {
  const auto found = std::ranges::find_if(obstacles, [&](const Part& part) {
    return contains(part.solid, point) &&
           distance_to_surface(part.solid, point, dimension) > 1e-6 * box.diagonal();
  });
  return found == obstacles.end() ? nullptr : &*found;
}

// The integral of 1 / size^dimension, by importance: each sample halves the box again and again, and more
// likely takes the half that has the finer elements.
double Layout::estimate_elements() const {
  const int samples =
      static_cast<int>(std::clamp(300'000 / (1 + cost_of(obstacles) + cost_of(refinements)), 16L, 1024L));
  // Equilateral triangles fill a square so. The tetrahedra of a cube were counted in Gmsh's meshes.
  const double per_brick = dimension == 2 ? 4 / std::sqrt(3.0) : 4.7;
  const auto density = [&](const Point& point, double nearer) {
    return std::pow(size_at(point, nearer), -dimension);
  };
  const Point whole = box.upper - box.lower;
  double sum = 0;
  for (int sample = 0; sample < samples; ++sample) {
    Bounds part = box;
    // One number makes all choices, so that the samples spread evenly.
    double choice = (sample + 0.5) / samples;
    double volume = whole[0] * whole[1] * (dimension == 2 ? 1 : whole[2]);
    for (int depth = 0; depth < 100 && growth() * part.diagonal() > size_at(part.middle()) / 4; ++depth) {
      const Point extent = part.upper - part.lower;
      const auto axis = static_cast<int>(std::ranges::max_element(extent.values) - extent.values.begin());
      std::array<Bounds, 2> halves = {part, part};
      halves[0].upper[axis] = halves[1].lower[axis] = part.middle()[axis];
      const double blur = halves[0].diagonal() / 2;
      const double low = density(halves[0].middle(), blur), high = density(halves[1].middle(), blur);
      // The middles may misjudge the halves, so neither is ever neglected.
      const double chance = std::clamp(low / (low + high), 0.1, 0.9);
      const bool takes_low = choice < chance;
      choice = takes_low ? choice / chance : (choice - chance) / (1 - chance);
      volume /= 2 * (takes_low ? chance : 1 - chance);
      part = halves[takes_low ? 0 : 1];
    }
    if (obstacle_at(part.middle()) == nullptr) sum += volume * density(part.middle(), 0);
  }
  return per_brick * sum / samples;
}

}  // namespace pfem::geometry
