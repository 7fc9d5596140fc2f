#pragma once

#include "solver/moving_mesh/suspension.h"
#include "solver/problem/simulation.h"

namespace pfem::moving_mesh {

// The fluids, the drops, the solids, the bed, the bodies, the grains and the walls that a picture needs, as
// one grid. A node on an interface is there once for each material.
template <int Dim>
class Snapshots {
 public:
  // From one thread only, at time zero.
  Snapshots(const Fluid<Dim>& fluid, const Structures<Dim>& structures, const Suspension<Dim>* suspension,
            double size);

  problem::Grid grid() const;
  std::vector<problem::Field> fields() const;

 private:
  struct Sample {
    int material = -1, body = -1;
    double level = 0, radius = 0, pressure = 0, stress = 0, viscosity = 0, fluid_fraction = 1;
    Vec<Dim> velocity, displacement;
  };
  struct Picture {
    Index add(const Vec<Dim>& position, const Sample& sample);

    problem::Grid grid;
    std::vector<Sample> samples;
  };

  Picture take() const;
  void add_fluids(Picture& picture) const;
  void add_solids(Picture& picture) const;
  void add_bed(Picture& picture) const;
  void add_surface(Index index, Picture& picture) const;

  const Fluid<Dim>& fluid_;
  const Structures<Dim>& structures_;
  const Suspension<Dim>* suspension_;  // null without grains
  const problem::Problem& problem_ = fluid_.problem;
  const double size_;
  geometry::Bounds domain_;     // with all the room that its walls sweep
  std::vector<double> depths_;  // by tracer: how far it lies inside the solids
};

}  // namespace pfem::moving_mesh
