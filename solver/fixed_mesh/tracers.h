#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "solver/base/archive.h"
#include "solver/mesh/locate.h"
#include "solver/problem/problem.h"

namespace pfem::fixed_mesh {

using mesh::Mesh;
using problem::MaterialId;

// Bit m stands for material m.
using MaterialSet = std::uint16_t;
static_assert(sizeof(MaterialSet) * 8 >= problem::kMaxMaterials);

constexpr MaterialSet only(MaterialId material) {
  return static_cast<MaterialSet>(1U << material);
}

// A massless particle. Its position is local to its cell, so single precision suffices on any mesh.
template <int Dim>
struct alignas(Dim == 2 ? 32 : 4) Tracer {
  Vecf<Dim> local;         // N_1 ... N_Dim
  Vecf<Dim> velocity;      // m/s
  Vecf<Dim> acceleration;  // m/s^2, as StepWeights says
  float distance = 0;      // m, to the edge of its own material
  MaterialId material = 0;
  bool ballistic = false;  // spray: flies freely through a far lighter fluid
  bool covered = false;    // It lies in a solid; found anew in each step.

  Vecf<Dim + 1> weights() const {
    Vecf<Dim + 1> n;
    n[0] = 1;
    for (int k = 0; k < Dim; ++k) {
      n[0] -= local[k];
      n[k + 1] = local[k];
    }
    return n;
  }

  // The velocity that a step starts from: see StepWeights::memory.
  Vecf<Dim> carried_velocity(float memory) const { return velocity + memory * acceleration; }
};

// What a tracer knows of a scalar.
struct Carried {
  double value = 0;
  double rate = 0;  // per s: its mean change by diffusion over the last step
};

// The cell of a tracer that has left the domain or was removed.
inline constexpr Index kGone = -1;

template <int Dim>
struct Tracers {
  std::vector<Tracer<Dim>> items;
  std::vector<Index> cell;                    // by tracer
  std::vector<Index> next_cell;               // by tracer: where advection left it
  std::vector<std::vector<Carried>> scalars;  // by scalar and tracer; Scalars extends them to new tracers

  // Set by sort(). Tracers added since then lie beyond these ranges.
  std::vector<Index> start;           // by cell: its first tracer
  std::vector<Index> origin;          // by tracer: the cell that it came from
  std::vector<MaterialSet> contents;  // by cell

  // The cells in runs of kCellsPerRun, each ordered by its counts, so that the processor foresees how long
  // the loop over a cell's tracers is. It cannot foresee their places then, so the next run is fetched
  // meanwhile.
  Index cell_in_turn(Index turn) const {
    const Tracer<Dim>* ahead = items.data() + start[std::min(turn + kCellsPerRun, count_of(by_count_))];
    for (int line = 0; line <= Dim; ++line)
      __builtin_prefetch(reinterpret_cast<const char*>(ahead) + 64L * line);
    return by_count_[turn];
  }

  Index count_in(Index c) const { return start[c + 1] - start[c]; }
  std::span<Tracer<Dim>> in(Index c) { return {items.data() + start[c], items.data() + start[c + 1]}; }
  std::span<const Tracer<Dim>> in(Index c) const {
    return {items.data() + start[c], items.data() + start[c + 1]};
  }

  // Of `items` and `cell`.
  void resize(Index count);

  // Moves each tracer into its next cell's range, keeping their order, and drops those that are gone.
  void sort(Index cell_count);

  // Between steps, when what sort() sets is stale.
  void exchange_state(Archive& archive) {
    archive.list("cell", cell);
    items.resize(cell.size());
    archive.column("local", items, &Tracer<Dim>::local);
    archive.column("velocity", items, &Tracer<Dim>::velocity);
    archive.column("acceleration", items, &Tracer<Dim>::acceleration);
    archive.column("distance", items, &Tracer<Dim>::distance);
    archive.column("material", items, &Tracer<Dim>::material);
    archive.column("ballistic", items, &Tracer<Dim>::ballistic);
    for (std::size_t s = 0; s < scalars.size(); ++s) {
      scalars[s].resize(cell.size());
      archive.column("scalar." + std::to_string(s), scalars[s], &Carried::value);
      archive.column("scalar_rate." + std::to_string(s), scalars[s], &Carried::rate);
    }
  }

 private:
  static constexpr Index kCellsPerRun = 128;
  static_assert(Mesh<Dim>::kCellsPerBlock % kCellsPerRun == 0, "a scatter must stay within its blocks");

  void list_cells(Index first, Index end);

  std::vector<Index> by_count_;
  std::vector<Tracer<Dim>> sorted_;
  std::vector<Index> cursor_;
  std::vector<Index> previous_;  // by tracer: its number before the sort, if there are scalars
  std::vector<Carried> sorted_scalar_;
};

// Resizes with a little room to spare: the number of tracers wavers, and doubling would waste memory.
template <class T>
void resize_snugly(std::vector<T>& items, Index size) {
  if (items.capacity() < static_cast<std::size_t>(size)) items.reserve(size + size / 8);
  items.resize(size);
}

}  // namespace pfem::fixed_mesh
