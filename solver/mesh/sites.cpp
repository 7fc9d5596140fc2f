#include "solver/mesh/sites.h"

#include <algorithm>

namespace pfem::mesh {

// An additive recurrence in the unit cube, with steps the inverse powers of the root of x^(Dim+1) = x + 1.
// The gaps between the sorted coordinates are uniform over the simplex.
template <int Dim>
Weights<Dim> scattered_site(Index number) {
  constexpr double kRoot = std::array{1.618033988749895, 1.324717957244746, 1.2207440846057596}[Dim - 1];
  std::array<double, Dim> cuts;
  double step = 1;
  for (double& cut : cuts) {
    step /= kRoot;
    cut = 0.5 + number * step;
    cut -= std::floor(cut);
  }
  std::ranges::sort(cuts);
  Weights<Dim> weights;
  for (int k = 0; k <= Dim; ++k) weights[k] = (k < Dim ? cuts[k] : 1) - (k > 0 ? cuts[k - 1] : 0);
  return weights;
}

// Lloyd's iteration on a sample of the simplex.
template <int Dim>
std::vector<Weights<Dim>> even_sites(int count) {
  constexpr int kRounds = 30;
  constexpr int kSamplesPerSite = 200;
  std::vector<Weights<Dim>> samples(static_cast<std::size_t>(count) * kSamplesPerSite);
  for (Index i = 0; i < count_of(samples); ++i) samples[i] = scattered_site<Dim>(i);
  std::vector<Weights<Dim>> sites(samples.begin(), samples.begin() + count);
  for (int round = 0; round < kRounds; ++round) {
    std::vector<Weights<Dim>> sums(count);
    std::vector<int> members(count, 0);
    for (const Weights<Dim>& sample : samples) {
      const auto gap = [&](const Weights<Dim>& site) { return dot(site - sample, site - sample); };
      const auto nearest = std::ranges::min_element(sites, {}, gap) - sites.begin();
      sums[nearest] += sample;
      ++members[nearest];
    }
    for (int site = 0; site < count; ++site) {
      if (members[site] > 0) sites[site] = (1.0 / members[site]) * sums[site];
    }
  }
  return sites;
}

template Weights<1> scattered_site<1>(Index);
template Weights<2> scattered_site<2>(Index);
template Weights<3> scattered_site<3>(Index);
template std::vector<Weights<2>> even_sites<2>(int);
template std::vector<Weights<3>> even_sites<3>(int);

}  // namespace pfem::mesh
