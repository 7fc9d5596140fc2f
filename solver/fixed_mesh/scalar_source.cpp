#include "solver/fixed_mesh/scalar_source.h"

#include "solver/fixed_mesh/sampling.h"
#include "solver/fixed_mesh/scalar_field.h"

namespace pfem::fixed_mesh {

template <int Dim>
const std::vector<double>& ScalarSource<Dim>::at(double time) {
  if (values_.empty() || !law_.source.is_steady) values_ = sample_at_nodes(mesh_, law_.source, time);
  return values_;
}

template <int Dim>
std::vector<double> ScalarSource<Dim>::gain(const Streamlines<Dim>& streamlines, double end, double dt,
                                            double courant) {
  constexpr double kFewestLegs = 2, kMostLegs = 64;
  const auto legs = static_cast<int>(std::clamp(std::ceil(courant), kFewestLegs, kMostLegs));
  const double leg = dt / legs;
  std::vector<Path<Dim>> paths(mesh_.points.size());
  for_each(mesh_.node_count(), [&](Index node) { paths[node] = {mesh::place_of(mesh_, node), -leg / 2}; });

  // The midpoint rule, with the decay within each leg taken exactly.
  std::vector<double> gains(paths.size(), 0);
  for (int passed = 0; passed < legs; ++passed) {
    streamlines.follow(paths);
    const std::vector<double>& source = at(end - (passed + 0.5) * leg);
    const double weight = leg * mean_survival(law_.decay * leg) * std::exp(-law_.decay * leg * passed);
    for_each(mesh_.node_count(), [&](Index node) {
      Path<Dim>& path = paths[node];
      gains[node] += weight * mesh_.interpolate(source, path.place.cell, path.place.weights);
      path.duration = -leg;
    });
  }
  return gains;
}

template class ScalarSource<2>;
template class ScalarSource<3>;

}  // namespace pfem::fixed_mesh
