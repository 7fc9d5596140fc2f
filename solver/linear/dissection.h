#pragma once

#include <span>

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// Nested dissection: an order of elimination that halves a graph again and again, and takes the vertices
// between two halves after both. The cuts are planes through the vertices' positions.
struct Dissection {
  // A run of the order that is eliminated together.
  struct Front {
    Index first = 0, end = 0;
    std::vector<Index> rim;       // the later places in the order that it is coupled to by then, ascending
    std::vector<Index> children;  // the fronts of its halves
  };

  // A vertex is `block` consecutive rows of the matrix, which have one pattern.
  Dissection(const SparseMatrix& a, int block, std::span<const Point> positions);

  std::vector<Index> order;                // the vertices
  std::vector<Index> place;                // by vertex: in that order
  std::vector<Front> fronts;               // each after its children
  std::vector<std::vector<Index>> levels;  // The fronts of one level depend on those of earlier ones only.
};

}  // namespace pfem::linear
