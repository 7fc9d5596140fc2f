#include "solver/grains/spreader.h"

namespace pfem::grains {
namespace {

// The variance, in sizes squared, that a round adds in which each node trades all that it has.
constexpr double kVariancePerRound = 0.45;
constexpr double kMostRounds = 50;

}  // namespace

Spreader::Spreader(const Grains& grains, const Medium& medium, std::span<const Site> sites,
                   const std::vector<double>& measure, const std::vector<double>& room)
    : medium_(medium),
      sites_(sites),
      measure_(measure),
      inverse_(measure_.size()),
      weights_(sites.size()),
      layers_(grains.problem.grains.size()) {
  for_each(count_of(inverse_),
           [&](Index node) { inverse_[node] = measure_[node] > 0 ? 1 / measure_[node] : 0; });
  for (Index i = 0; i < count_of(sites); ++i) {
    if (sites[i].is_dry()) continue;
    layers_[grains.items[i].kind].grains.push_back(i);
    double sum = 0;
    for (int k = 0; k < medium.corners; ++k) {
      const Index node = sites[i].nodes[k];
      sum += weights_[i][k] = sites[i].weights[k] * room[node] * measure_[node] / medium.volume[node];
    }
    weights_[i] = (1 / sum) * weights_[i];
  }
  for (std::size_t kind = 0; kind < layers_.size(); ++kind) {
    if (!layers_[kind].grains.empty()) plan_diffusion(grains.problem.grains[kind], layers_[kind]);
  }
}

void Spreader::plan_diffusion(const problem::GrainKind& kind, Layer& layer) const {
  const auto rounds_at = [&](Index node) {
    const double size = medium_.size[node];
    return std::min(kMostRounds, (square(width(kind, size) / size) - square(kCellWidth)) / kVariancePerRound);
  };
  layer.rounds = static_cast<int>(std::ceil(max_over(count_of(measure_), rounds_at) - 1e-6));
  if (layer.rounds == 0) return;
  std::vector<Index> cell_counts(measure_.size());
  for (const Index node : medium_.cells) ++cell_counts[node];
  layer.exchange.assign(medium_.cells.size() / medium_.corners, geometry::kInfinity);
  for (std::size_t i = 0; i < medium_.cells.size(); ++i) {
    const Index node = medium_.cells[i];
    double& least = layer.exchange[i / medium_.corners];
    least =
        std::min(least, std::max(0.0, rounds_at(node)) / layer.rounds * measure_[node] / cell_counts[node]);
  }
}

}  // namespace pfem::grains
