#pragma once

#include "absl/status/status.h"
#include "solver/moving_mesh/suspension.h"
#include "solver/problem/simulation.h"

namespace pfem::moving_mesh {

// What the monitors read. Drops count as fluid, but not for probes and gauges.
template <int Dim>
class Instruments {
 public:
  Instruments(const mesh::Mesh<Dim>& domain, const Fluid<Dim>& fluid, const Structures<Dim>& structures,
              const Suspension<Dim>* suspension)
      : domain_(domain), fluid_(fluid), structures_(structures), suspension_(suspension) {}

  // Finds the solids' points.
  absl::Status place();

  problem::MaterialMeasures measure(MaterialId material) const;
  // These take a position in Problem::monitors.
  problem::ProbeReading probe(int monitor) const;
  double gauge(int monitor) const;
  double bed_height(int monitor) const;
  Point displacement(int monitor) const;
  std::vector<Index> patches_of(int monitor) const {
    return problem_.patches_named(problem_.monitors[monitor].patch, domain_.patch_names);
  }

 private:
  const mesh::Mesh<Dim>& domain_;
  const Fluid<Dim>& fluid_;
  const Structures<Dim>& structures_;
  const Suspension<Dim>* suspension_;  // null without grains
  const problem::Problem& problem_ = fluid_.problem;
  std::vector<solids::Spot<Dim>> spots_;  // by monitor
};

}  // namespace pfem::moving_mesh
