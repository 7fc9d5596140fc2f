#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "solver/base/vec.h"

namespace pfem {

// Union-find. The root of a set is its smallest member, whatever the order of the joins.
class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  Index root(Index item) {
    while (parent_[item] != item) {
      parent_[item] = parent_[parent_[item]];
      item = parent_[item];
    }
    return item;
  }

  // A quick test that may miss two of one set.
  bool are_siblings(Index a, Index b) const { return parent_[a] == parent_[b]; }

  void join(Index a, Index b) {
    a = root(a);
    b = root(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

  // Numbers the sets from zero in the order of their roots, and returns how many there are.
  Index label(std::vector<Index>& labels) const {
    labels.resize(parent_.size());
    Index sets = 0;
    for (Index item = 0; item < count_of(parent_); ++item) {
      labels[item] = parent_[item] == item ? sets++ : labels[parent_[item]];
    }
    return sets;
  }

 private:
  std::vector<Index> parent_;  // parent_[i] <= i
};

}  // namespace pfem
