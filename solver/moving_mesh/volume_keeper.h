#pragma once

#include "solver/moving_mesh/wetting.h"
#include "solver/problem/simulation.h"

namespace pfem::moving_mesh {

// Keeps each fluid's ledger, and gives back what steps and new meshes have lost.
//
// Nodes hold the volume that there ought to be, and take it along when they merge or fly off as drops. Each
// connected body of a fluid makes up its own difference, by a shift of its surface that leaves the velocity
// alone.
template <int Dim>
class VolumeKeeper {
 public:
  enum class Cause { kSolver, kRemeshing };

  explicit VolumeKeeper(Fluid<Dim>& fluid) : fluid_(fluid) {}

  void start();

  // By node, for the coming move.
  const std::vector<Vec<Dim>>& find_shifts(const Wetting<Dim>& wetting);

  // What enters at a node, or leaves if it is negative. Without a material, that of the cells around it.
  void pass(Index node, double volume, std::optional<MaterialId> material = {});
  // A fluid's volume includes the grains in it. What they displace is booked as if it had been there at
  // first.
  void displace(std::optional<Index> node, MaterialId material, double volume) {
    (node ? fluid_.nodes.held(*node)[material] : strays_[material]) += volume;
    ledger_[material].initial += volume;
  }
  // A hollow at a node has shrunk, and so undone what a new mesh added.
  void collapse(Index node, double volume) {
    if (volume > 0)
      ledger_[fluid_.tiling.material[fluid_.tiling.cells_at[node][0]]].remeshing_error -= volume;
  }
  // Takes all that a node holds: out of the domain if it `escapes`, and else for the bodies of its fluid.
  void empty(Index node, bool escapes);

  // Books the change since the last call that nothing above explains.
  void audit(Cause cause);

  const std::vector<problem::LedgerEntry>& ledger() const { return ledger_; }

  void exchange_state(Archive& archive);

 private:
  void shift_material(MaterialId material, const Wetting<Dim>& wetting);
  std::vector<double> volumes() const;

  Fluid<Dim>& fluid_;
  std::vector<problem::LedgerEntry> ledger_ =
      std::vector<problem::LedgerEntry>(fluid_.problem.materials.size());
  std::vector<double> strays_ = std::vector<double>(ledger_.size());  // m^3 that no node holds
  std::vector<Vec<Dim>> shifts_;
};

}  // namespace pfem::moving_mesh
