// Orders and tables for the nodes and cells of any mesh.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "solver/base/vec.h"

namespace pfem::mesh {

// One list of indices per row, stored flat.
struct Adjacency {
  std::vector<Index> start;
  std::vector<Index> items;

  std::span<const Index> operator[](Index row) const {
    return {items.data() + start[row], items.data() + start[row + 1]};
  }
};

// Lists, for each of `rows` keys, the items that name it. keys_of(item) is a range of keys.
template <class KeysOf>
Adjacency invert(Index rows, Index items, const KeysOf& keys_of) {
  Adjacency table;
  table.start.assign(rows + 1, 0);
  for (Index item = 0; item < items; ++item) {
    for (const Index key : keys_of(item)) ++table.start[key + 1];
  }
  std::partial_sum(table.start.begin(), table.start.end(), table.start.begin());
  table.items.resize(table.start.back());
  std::vector<Index> next = table.start;
  for (Index item = 0; item < items; ++item) {
    for (const Index key : keys_of(item)) table.items[next[key]++] = item;
  }
  return table;
}

// The place on a Z-order curve through the unit box.
template <int Dim>
std::uint64_t z_order(const Vec<Dim>& unit_position) {
  constexpr int kBits = 20;
  std::array<std::uint64_t, Dim> digits;
  for (int axis = 0; axis < Dim; ++axis) {
    digits[axis] = static_cast<std::uint64_t>(unit_position[axis] * ((1 << kBits) - 1));
  }
  std::uint64_t code = 0;
  for (int bit = 0; bit < kBits; ++bit) {
    for (int axis = 0; axis < Dim; ++axis) code |= ((digits[axis] >> bit) & 1) << (Dim * bit + axis);
  }
  return code;
}

}  // namespace pfem::mesh
