#pragma once

#include "solver/base/parallel.h"
#include "solver/grains/medium.h"

namespace pfem::grains {

// Carries amounts from the grains to the nodes, and values back by the transpose of that.
//
// A grain shares out by the shape functions of its cell. Where that is narrower than the grain, the shares
// then diffuse through the cells; so a grain acts over its own size on any mesh, and never through a wall.
class Spreader {
 public:
  // Both are by node. `measure` is the volume, or the mass: a grain at the surface of water then deals with
  // the water, and not the air. Shares are also in proportion to `room`.
  Spreader(const Grains& grains, const Medium& medium, std::span<const Site> sites,
           const std::vector<double>& measure, const std::vector<double>& room);

  // In m: the standard deviation of a grain's shares along each axis, if the cells there have this size.
  static double width(const problem::GrainKind& kind, double size) {
    return std::max(kGrainWidth * kind.diameters.back(), kCellWidth * size);
  }
  bool diffuses(const Grain& grain) const { return layers_[grain.kind].rounds > 0; }

  // The sums by node of amount(grain), which is a Vec.
  template <class Amount>
  auto spread(const Amount& amount) const {
    using Value = decltype(amount(0));
    std::vector<Value> sums(measure_.size()), own;
    for (const Layer& layer : layers_) {
      std::vector<Value>& target = layer.rounds > 0 ? own : sums;
      if (layer.rounds > 0) own.assign(sums.size(), {});
      for (const Index i : layer.grains) {
        const Value value = amount(i);
        for (int k = 0; k < medium_.corners; ++k) target[sites_[i].nodes[k]] += weights_[i][k] * value;
      }
      if (layer.rounds == 0) continue;
      for_each(count_of(own), [&](Index node) { own[node] = inverse_[node] * own[node]; });
      diffuse(layer, own);
      for_each(count_of(own), [&](Index node) { sums[node] += measure_[node] * own[node]; });
    }
    return sums;
  }

  // Calls take(grain, value) for those that are not dry, from several threads.
  template <class Value, class Take>
  void sample(const std::vector<Value>& field, const Take& take) const {
    std::vector<Value> own;
    for (const Layer& layer : layers_) {
      if (layer.rounds > 0) diffuse(layer, own = field);
      const std::vector<Value>& source = layer.rounds > 0 ? own : field;
      for_each_of(layer.grains, [&](Index i) {
        Value value;
        for (int k = 0; k < medium_.corners; ++k) value += weights_[i][k] * source[sites_[i].nodes[k]];
        take(i, value);
      });
    }
  }

 private:
  static constexpr double kGrainWidth = 0.8, kCellWidth = 0.4;

  // The grains of one kind.
  struct Layer {
    std::vector<Index> grains;
    int rounds = 0;
    std::vector<double>
        exchange;  // by cell: the measure that each corner trades for the cell's mean in a round
  };

  void plan_diffusion(const problem::GrainKind& kind, Layer& layer) const;

  template <class Value>
  void diffuse(const Layer& layer, std::vector<Value>& field) const {
    for (int round = 0; round < layer.rounds; ++round) {
      const std::vector<Value> before = field;
      for (Index cell = 0; cell < count_of(layer.exchange); ++cell) {
        const auto nodes = medium_.cells.subspan(1L * cell * medium_.corners, medium_.corners);
        Value mean;
        for (const Index node : nodes) mean += (1.0 / medium_.corners) * before[node];
        for (const Index node : nodes)
          field[node] += (layer.exchange[cell] * inverse_[node]) * (mean - before[node]);
      }
    }
  }

  const Medium& medium_;
  const std::span<const Site> sites_;
  const std::vector<double>& measure_;  // by node, as is the next
  std::vector<double> inverse_;
  std::vector<Vec<4>> weights_;  // by grain
  std::vector<Layer> layers_;
};

}  // namespace pfem::grains
