#pragma once

#include <vector>

#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/inlets.h"
#include "solver/fixed_mesh/interface.h"
#include "solver/fixed_mesh/streamlines.h"

namespace pfem::fixed_mesh {

// A volume of one material that crosses the boundary.
struct Transfer {
  MaterialId material;
  Index node;     // near where it was at the start of the step, or where it enters
  double volume;  // m^3; positive inward
};

// Where and when fluid came in.
template <int Dim>
struct Arrival {
  int patch;
  Vec<Dim> entry;
  double age;            // s, at the end of the step
  mesh::Place<Dim> end;  // where it is then
};

// What crosses the open boundaries and the inlets in a step. Its functions take the step's `carrier`, and
// read the interface and the flow as they were before the step.
template <int Dim>
class Passages {
 public:
  using Field = std::vector<Vec<Dim>>;

  Passages(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries, const Inlets<Dim>& inlets,
           Streamlines<Dim>& streamlines, int tracers_per_cell);

  // Takes note of the materials at time zero.
  void start(const Interface<Dim>& interface);

  // Opens the inlets that flow in this step, and gives the carrier their velocity at mid-step.
  void prepare(const FlowState<Dim>& flow, Field& carrier);

  // Points spread over each face and over the step are followed upstream, so a drop that leaves wholly within
  // the step is counted too.
  std::vector<Transfer> transfers(const Field& carrier, const Interface<Dim>& interface, double dt) const;

  // Appends the tracers that came in to those just advected, and returns their arrivals in the same order.
  std::vector<Arrival<Dim>> admit(const Field& carrier, const Interface<Dim>& interface,
                                  const FlowState<Dim>& flow, double dt, Tracers<Dim>& tracers);

  // Gives the nodes that an inlet feeds its material, so that the thinnest first layer has a place on the
  // mesh.
  void wet_inlets(Interface<Dim>& interface) const;

  // What flows in at a node of a patch.
  MaterialId entering(int patch, Index node) const {
    return boundaries_.patches[patch].material.value_or(first_material_[node]);
  }
  // The patch through which a path has left.
  int exit_patch(const mesh::Place<Dim>& place) const;

  void exchange_state(Archive& archive) {
    archive.column("owed", gates_, &Gate::owed);
    archive.column("admitted", gates_, &Gate::admitted);
  }

 private:
  struct Gate {
    Index face;                               // into mesh.boundary
    const typename Inlets<Dim>::Face* inlet;  // null on an open boundary
    double owed = 0;                          // the part of a tracer that has not come in yet
    Index admitted = 0;                       // places the next one
  };

  MaterialId material_entering(const Gate& gate, Index node) const {
    return entering(mesh_.boundary[gate.face].patch, node);
  }
  double mean_inflow(const Gate& gate) const;
  Tracer<Dim> newcomer(const Gate& gate, const mesh::Place<Dim>& entry, const mesh::Place<Dim>& end,
                       double wait, double dt, const Interface<Dim>& interface,
                       const FlowState<Dim>& flow) const;

  const Mesh<Dim>& mesh_;
  const Boundaries<Dim>& boundaries_;
  const Inlets<Dim>& inlets_;
  Streamlines<Dim>& streamlines_;
  int tracers_per_cell_;
  std::vector<Gate> gates_;
  std::vector<MaterialId> first_material_;  // by node
};

}  // namespace pfem::fixed_mesh
