#include "solver/grains/neighbours.h"

#include <cstring>

#include "solver/base/parallel.h"
#include "solver/mesh/numbering.h"

namespace pfem::grains {
namespace {

// The radii of one class span at most this factor.
constexpr double kClassRatio = 2.5;
constexpr double kMostBoxesPerGrain = 4;
// Entries are tested so many at once, which is about what a row of three boxes holds.
constexpr int kStride = 8;
using Floats = float __attribute__((vector_size(4 * kStride)));

}  // namespace

void Neighbours::Lattice::lay_out(Index count, const Point& extent, const Point& period, double margin) {
  const double side = 2 * greatest_radius + margin;
  Point wanted;
  for (int axis = 0; axis < 3; ++axis)
    wanted[axis] = period[axis] > 0 ? std::max(1.0, std::floor(period[axis] / side))
                                    : std::floor(extent[axis] / side) + 1;
  while (wanted[0] * wanted[1] * wanted[2] > kMostBoxesPerGrain * count + 1000) {
    double& most = *std::ranges::max_element(wanted.values);
    most = std::ceil(0.7 * most);
  }
  for (int axis = 0; axis < 3; ++axis) {
    boxes[axis] = static_cast<int>(wanted[axis]);
    boxes_per_metre[axis] = period[axis] > 0 ? wanted[axis] / period[axis] : 1 / side;
  }
}

void Neighbours::place(const Grains& grains, double margin) {
  const std::vector<Index> present =
      select(grains.count(), [&](Index i) { return !grains.items[i].is_gone; });
  geometry::Bounds bounds;
  double least = geometry::kInfinity;
  for (const Index i : present) {
    bounds.include(grains.items[i].position);
    least = std::min<double>(least, grains.items[i].radius);
  }
  origin_ = bounds.lower;
  period_ = grains.period;
  rounding_ = 4e-7 * (bounds.diagonal() + norm(period_));
  const auto class_of = [&](const Grain& grain) {
    std::size_t number = 0;
    for (double ratio = grain.radius / least; ratio > kClassRatio; ratio /= kClassRatio) ++number;
    return number;
  };
  lattices_.clear();
  std::vector<Index> counts;
  for (const Index i : present) {
    const std::size_t number = class_of(grains.items[i]);
    lattices_.resize(std::max(lattices_.size(), number + 1));
    counts.resize(lattices_.size());
    lattices_[number].greatest_radius =
        std::max<double>(lattices_[number].greatest_radius, grains.items[i].radius);
    ++counts[number];
  }
  Index boxes = 0;
  for (std::size_t number = 0; number < lattices_.size(); ++number) {
    Lattice& lattice = lattices_[number];
    if (counts[number] == 0) continue;
    lattice.lay_out(counts[number], bounds.upper - bounds.lower, period_, margin);
    lattice.first_box = std::exchange(boxes, boxes + lattice.boxes[0] * lattice.boxes[1] * lattice.boxes[2]);
  }

  std::vector<std::array<Index, 1>> homes(present.size());
  for_each(count_of(present), [&](Index k) {
    const Grain& grain = grains.items[present[k]];
    const Lattice& lattice = lattices_[class_of(grain)];
    Index box = 0;
    for (int axis = 2; axis >= 0; --axis)
      box = box * lattice.boxes[axis] +
            lattice.wrap(axis, lattice.box_at(axis, grain.position[axis] - origin_[axis]));
    homes[k] = {lattice.first_box + box};
  });
  mesh::Adjacency table = mesh::invert(boxes, count_of(present), [&](Index k) { return homes[k]; });
  start_ = std::move(table.start);
  numbers_ = std::move(table.items);
  for (std::vector<float>& column : entries_) column.resize(numbers_.size() + kStride);
  for_each(count_of(numbers_), [&](Index k) {
    const Grain& grain = grains.items[numbers_[k] = present[numbers_[k]]];
    for (int axis = 0; axis < 3; ++axis)
      entries_[axis][k] = static_cast<float>(grain.position[axis] - origin_[axis]);
    entries_[3][k] = grain.radius;
  });
  numbers_.resize(numbers_.size() + kStride);
  std::erase_if(lattices_, [](const Lattice& lattice) { return lattice.greatest_radius == 0; });
}

PFEM_MULTIVERSION std::span<const Index> Neighbours::near(const Point& point, double reach,
                                                          std::vector<Index>& buffer) const {
  const Point offset = point - origin_;
  const auto centre = convert<Vecf<3>>(offset), period = convert<Vecf<3>>(period_);
  const auto limit = static_cast<float>(reach + rounding_);
  std::size_t found = 0;
  const auto scan = [&](Index first_box, Index end_box) {
    const Index first = start_[first_box], end = start_[end_box];
    if (buffer.size() < found + (end - first) + kStride) buffer.resize(2 * (found + (end - first) + kStride));
    for (Index k = first; k < end; k += kStride) {
      Floats excess;
      std::memcpy(&excess, &entries_[3][k], sizeof excess);
      excess = -(excess + limit) * (excess + limit);
      for (int axis = 0; axis < 3; ++axis) {
        Floats apart;
        std::memcpy(&apart, &entries_[axis][k], sizeof apart);
        apart -= centre[axis];
        if (period[axis] > 0) {
          apart = apart < 0 ? -apart : apart;
          apart = apart < period[axis] / 2 ? apart : period[axis] - apart;
        }
        excess += apart * apart;
      }
      const auto is_near = (excess < 0) & (Floats{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<float>(end - k));
      for (int lane = 0; lane < kStride; ++lane) {
        buffer[found] = numbers_[k + lane];
        found -= is_near[lane];
      }
    }
  };
  for (const Lattice& lattice : lattices_) {
    std::array<int, 3> low{}, count{};
    for (int axis = 0; axis < 3; ++axis) {
      const int first = lattice.box_at(axis, offset[axis] - reach - lattice.greatest_radius);
      count[axis] = std::min(lattice.box_at(axis, offset[axis] + reach + lattice.greatest_radius) - first + 1,
                             lattice.boxes[axis]);
      low[axis] = lattice.wrap(axis, first);
    }
    const auto [columns, rows, layers] = lattice.boxes;
    for (int z = low[2]; z < low[2] + count[2]; ++z) {
      for (int y = low[1]; y < low[1] + count[1]; ++y) {
        const Index row =
            lattice.first_box + columns * ((z < layers ? z : z - layers) * rows + (y < rows ? y : y - rows));
        scan(row + low[0], row + std::min(low[0] + count[0], columns));
        if (low[0] + count[0] > columns) scan(row, row + low[0] + count[0] - columns);
      }
    }
  }
  return {buffer.data(), found};
}

}  // namespace pfem::grains
