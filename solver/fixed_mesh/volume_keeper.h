#pragma once

#include <vector>

#include "solver/fixed_mesh/band.h"
#include "solver/fixed_mesh/blobs.h"
#include "solver/fixed_mesh/passages.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// Keeps the volume that each blob should have, and shifts the interface along its normal to match. Blobs
// inherit their volumes through the tracers as they split and merge. One that shrinks below the mesh's
// resolution leaves its volume to the nearest blob of its material.
template <int Dim>
class VolumeKeeper {
 public:
  VolumeKeeper(const Mesh<Dim>& mesh, const problem::Problem& problem, const Boundaries<Dim>& boundaries,
               const Band<Dim>& band, Interface<Dim>& interface);

  // Gives the first interface these volumes, by material.
  void start(const std::vector<double>& volumes);

  // Call after each step's interface and band are found. Moves the interface. A fluid's volume includes the
  // grains in it, and what they have `displaced` since the last step is booked as if it had been there at
  // first.
  void restore(const Tracers<Dim>& tracers, const std::vector<Transfer>& transfers,
               const std::vector<Transfer>& displaced);

  const std::vector<problem::LedgerEntry>& ledger() const { return ledger_; }

  void exchange_state(Archive& archive);

  // By node, in m: how far the last call moved the interface away from the node.
  std::vector<double> shift;

 private:
  std::vector<std::pair<Index, Index>> find_parents(const Tracers<Dim>& tracers, const Blobs& before) const;
  void inherit(const Tracers<Dim>& tracers, const Blobs& before, const std::vector<double>& bequests,
               const BlobMeasures& measures);
  void credit_nearest(MaterialId material, Index node, double volume, const std::vector<bool>& eligible);
  std::vector<bool> find_free_blobs() const;
  std::vector<double> find_offsets(const BlobMeasures& measures, const std::vector<bool>& free) const;
  void correct(BlobMeasures measures);

  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  const Boundaries<Dim>& boundaries_;
  const Band<Dim>& band_;
  Interface<Dim>& interface_;
  Blobs blobs_;
  std::vector<double> target_;    // by blob, in m^3
  std::vector<double> unplaced_;  // by material, in m^3: what waits for a blob to take it
  std::vector<problem::LedgerEntry> ledger_;
};

}  // namespace pfem::fixed_mesh
