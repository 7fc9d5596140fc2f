#pragma once

#include "solver/moving_mesh/equations.h"
#include "solver/moving_mesh/volume_keeper.h"

namespace pfem::moving_mesh {

// Moves the nodes and the structures through a step that has been solved. Every path is tested against the
// walls, as they move, so nothing passes through one whatever the mesh or the speed.
template <int Dim>
class Motion {
 public:
  using Unknowns = typename Equations<Dim>::Unknowns;

  Motion(Fluid<Dim>& fluid, const Equations<Dim>& equations, const Inlets<Dim>& inlets,
         const Spacing<Dim>& spacing, VolumeKeeper<Dim>& volumes)
      : outflows(equations.structures.surfaces.all.size()),
        fluid_(fluid),
        equations_(equations),
        inlets_(inlets),
        spacing_(spacing),
        volumes_(volumes) {}

  // The structures must have accepted the solution. Returns whether a node of the mesh was crushed between
  // walls. From one thread only.
  bool move(const Unknowns& state, double courant);

  std::vector<double> outflows;  // by surface, in m^3/s

 private:
  using Touch = bodies::Touch<Dim>;
  // A node's way through the step.
  struct Path {
    Vec<Dim> end, velocity;
    std::optional<Touch> hit;  // the last wall that stopped it
    Vec<Dim> blow;             // m/s: the velocity that this took from it
    bool is_crushed = false;
  };

  Vec<Dim> wall_velocity(const Touch& touch) const;
  bool is_ridge(std::span<const Foot<Dim>> feet) const;
  void follow_walls(Index node, const Unknowns& state, Path& path) const;
  void fly(Index node, Path& path) const;
  void stop_at_walls(Index node, Path& path) const;
  void book(Index node, const Unknowns& state);
  void settle(Index node, double travel);

  Fluid<Dim>& fluid_;
  const Equations<Dim>& equations_;
  const Wetting<Dim>& wetting_ = equations_.wetting;
  const Step<Dim>& step_ = equations_.step;
  Structures<Dim>& structures_ = equations_.structures;
  const bodies::Surfaces<Dim>& surfaces_ = structures_.surfaces;
  const Inlets<Dim>& inlets_;
  const Spacing<Dim>& spacing_;
  VolumeKeeper<Dim>& volumes_;
  std::vector<Path> paths_;
};

}  // namespace pfem::moving_mesh
