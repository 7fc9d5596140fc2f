// The vector kernel that follows paths from cell to cell, and the data layout that it reads.
#pragma once

#include <array>

#include "solver/base/vec.h"

namespace pfem::fixed_mesh {

// All that a path needs of a cell, in one cache line (2D) or two (3D).
template <int Dim>
struct alignas(64) CellRecord {
  static constexpr Index kWall = -1;
  static constexpr Index kOpen = -2;
  // A neighbour across a periodic seam has this times (1 + 2 axis + upper) added to its number.
  static constexpr Index kSeam = 1 << 27;

  Vecf<Dim> origin;                       // corner 0
  Vector<Vecf<Dim>, Dim> to_local;        // N_(k+1) = to_local[k] . (x - origin)
  std::array<Index, Dim + 1> neighbours;  // by side: a cell, kWall or kOpen
  float longest_substep;                  // s
  Vecf<Dim> velocity;                     // at the origin
  Vector<Vecf<Dim>, Dim> gradient;        // of the velocity
};

// Paths as one array per quantity. The kernel replaces each start by the end.
template <int Dim>
struct alignas(64) PathBatch {
  static constexpr int kCapacity = 256;
  template <class T>
  using Column = std::array<T, kCapacity>;

  Column<Index> cell{};
  std::array<Column<float>, Dim> local{};
  Column<float> duration{};                   // s; negative goes upstream
  Column<Index> exited{};                     // nonzero if it ends where it left through an open boundary
  std::array<Column<float>, Dim> velocity{};  // of straight paths only
  Vecf<Dim> period;                           // of the mesh
  int size = 0;
};

// Follows the streamlines of the records' velocity. Paths slide along walls. A path's result does not
// depend on the others in its batch.
void follow_streamlines(const CellRecord<2>* records, PathBatch<2>& paths);
void follow_streamlines(const CellRecord<3>* records, PathBatch<3>& paths);

// Follows straight lines, forward in time. A wall takes the velocity that points into it.
void follow_lines(const CellRecord<2>* records, PathBatch<2>& paths);
void follow_lines(const CellRecord<3>* records, PathBatch<3>& paths);

}  // namespace pfem::fixed_mesh
