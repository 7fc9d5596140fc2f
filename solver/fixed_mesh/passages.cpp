#include "solver/fixed_mesh/passages.h"

#include "solver/mesh/clip.h"
#include "solver/mesh/sites.h"

namespace pfem::fixed_mesh {
namespace {

using mesh::kFaceSites;

// A face admits the tracers of at most this many cells in a step; upkeep fills any gaps.
constexpr double kMostCellsFilled = 200;
// An inlet feeds the nodes that have at least this share of the flow of their faces' best. That leaves out
// those on a nozzle's rim.
constexpr double kFedShare = 0.6;

}  // namespace

template <int Dim>
Passages<Dim>::Passages(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries, const Inlets<Dim>& inlets,
                        Streamlines<Dim>& streamlines, int tracers_per_cell)
    : mesh_(mesh),
      boundaries_(boundaries),
      inlets_(inlets),
      streamlines_(streamlines),
      tracers_per_cell_(tracers_per_cell) {
  for (const Index face : boundaries.open_faces) gates_.push_back({face, nullptr});
  for (const auto& inlet : inlets.faces) gates_.push_back({inlet.index, &inlet});
  // Faces that all let their tracers in at once would send them in sheets.
  for (Index i = 0; i < count_of(gates_); ++i) gates_[i].owed = mesh::scattered_site<1>(i)[0];
}

template <int Dim>
void Passages<Dim>::start(const Interface<Dim>& interface) {
  first_material_ = interface.material;
}

template <int Dim>
int Passages<Dim>::exit_patch(const mesh::Place<Dim>& place) const {
  int patch = 0;
  double nearest = 2;
  for (int side = 0; side <= Dim; ++side) {
    const Index beyond = mesh_.neighbours[place.cell][side];
    if (beyond >= 0 || place.weights[side] >= nearest) continue;
    nearest = place.weights[side];
    patch = mesh_.boundary[-1 - beyond].patch;
  }
  return patch;
}

template <int Dim>
double Passages<Dim>::mean_inflow(const Gate& gate) const {
  return (gate.inlet->previous_rate + mesh::total(gate.inlet->rates)) / 2;
}

template <int Dim>
void Passages<Dim>::prepare(const FlowState<Dim>& flow, Field& carrier) {
  for (const Gate& gate : gates_) {
    if (gate.inlet == nullptr) continue;
    const bool flows = mean_inflow(gate) != 0;
    streamlines_.set_open(gate.face, flows);
    if (!flows) continue;
    for (const Index slot : gate.inlet->slots) {
      const Index node = inlets_.inflows[slot].node;
      carrier[node] = 0.5 * (flow.velocity[node] + inlets_.velocity(slot));
    }
  }
}

template <int Dim>
std::vector<Transfer> Passages<Dim>::transfers(const Field& carrier, const Interface<Dim>& interface,
                                               double dt) const {
  std::vector<Transfer> transfers(gates_.size() * kFaceSites);
  std::vector<Path<Dim>> paths(transfers.size());
  for_each(count_of(transfers), [&](Index i) {
    const Gate& gate = gates_[i / kFaceSites];
    const mesh::BoundaryFace& face = mesh_.boundary[gate.face];
    const mesh::Weights<Dim> weights = mesh_.on_side(face.side, mesh::face_site<Dim>(i % kFaceSites));
    const double inflow = gate.inlet != nullptr
                              ? mean_inflow(gate)
                              : -dot(mesh_.interpolate(carrier, face.cell, weights), mesh_.area_vector(face));
    const Index nearest = mesh_.nearest_corner(face.cell, weights);
    transfers[i] = {material_entering(gate, nearest), nearest, inflow * dt / kFaceSites};
    paths[i] = {{face.cell, weights}, inflow < 0 ? -dt * (i % kFaceSites + 0.5) / kFaceSites : 0};
  });
  streamlines_.follow(paths);
  for_each(count_of(transfers), [&](Index i) {
    Transfer& transfer = transfers[i];
    if (transfer.volume >= 0) return;
    transfer.material = interface.sample(paths[i].place).material;
    for (const Index node : mesh_.cells[paths[i].place.cell]) {
      if (interface.material[node] == transfer.material) transfer.node = node;
    }
  });
  return transfers;
}

// The tracer as it was at the start of the step, `wait` seconds before it came in. The step then treats it
// like any other.
template <int Dim>
Tracer<Dim> Passages<Dim>::newcomer(const Gate& gate, const mesh::Place<Dim>& entry,
                                    const mesh::Place<Dim>& end, double wait, double dt,
                                    const Interface<Dim>& interface, const FlowState<Dim>& flow) const {
  Tracer<Dim> tracer;
  for (int k = 0; k < Dim; ++k) tracer.local[k] = static_cast<float>(end.weights[k + 1]);
  const Index nearest = mesh_.nearest_corner(entry.cell, entry.weights);
  tracer.material = material_entering(gate, nearest);

  // Beyond an open boundary the velocity has no gradient.
  const Vec<Dim> at_start = mesh_.interpolate(flow.velocity, entry.cell, entry.weights);
  Vec<Dim> velocity = at_start;
  Vec<Dim> acceleration;
  if (gate.inlet != nullptr) {
    const int side = mesh_.boundary[gate.face].side;
    Vec<Dim> at_end;
    for (int k = 0; k < Dim; ++k) {
      at_end += entry.weights[k + (k >= side ? 1 : 0)] * inlets_.velocity(gate.inlet->slots[k]);
    }
    if (interface.sample(end).material == tracer.material) {
      acceleration = mesh_.interpolate(flow.acceleration, end.cell, end.weights);
    }
    velocity += (wait / dt) * (at_end - at_start) - wait * acceleration;
  }
  tracer.velocity = convert<Vecf<Dim>>(velocity);
  tracer.acceleration = convert<Vecf<Dim>>(acceleration);

  // Its distance grows upstream behind a front, but not along the edge of a jet.
  const Vec<Dim + 1> levels = interface.levels(entry.cell, tracer.material);
  const double level = dot(levels, entry.weights);
  double growth = 0;
  for (int k = 0; k <= Dim; ++k) growth -= levels[k] * dot(mesh_.gradients[entry.cell][k], at_start);
  growth = level > 0 ? std::clamp(growth, 0.0, norm(at_start)) : norm(velocity);
  tracer.distance =
      static_cast<float>(std::min(std::max(level, 0.0) + wait * growth, interface.far(nearest)));
  return tracer;
}

template <int Dim>
std::vector<Arrival<Dim>> Passages<Dim>::admit(const Field& carrier, const Interface<Dim>& interface,
                                               const FlowState<Dim>& flow, double dt, Tracers<Dim>& tracers) {
  std::vector<Path<Dim>> entries;
  std::vector<const Gate*> gate_of;
  for (Gate& gate : gates_) {
    const mesh::BoundaryFace& face = mesh_.boundary[gate.face];
    double inflow = 0;
    for (const Index node : mesh_.face_nodes(face.cell, face.side)) {
      inflow += std::max(0.0, -dot(carrier[node], mesh_.area_vector(face))) / Dim;
    }
    if (gate.inlet != nullptr) inflow = std::max(0.0, mean_inflow(gate));
    const double due =
        tracers_per_cell_ * std::min(inflow * dt / mesh_.cell_volume[face.cell], kMostCellsFilled);
    for (gate.owed += due; gate.owed >= 1; gate.owed -= 1) {
      constexpr Index kCycle = 1 << 20;
      gate.admitted = (gate.admitted + 1) % kCycle;
      const Vec<Dim> site = mesh::scattered_site<Dim - 1>(gate.admitted + gate.face);
      entries.push_back({{face.cell, mesh_.on_side(face.side, site)}, dt * (gate.owed - 1) / due});
      gate_of.push_back(&gate);
    }
  }
  std::vector<Path<Dim>> ends = entries;
  streamlines_.follow(ends);

  const std::vector<Index> stayed = select(count_of(ends), [&](Index i) { return !ends[i].exited; });
  std::vector<Arrival<Dim>> arrivals(stayed.size());
  const Index first = count_of(tracers.items);
  tracers.resize(first + count_of(stayed));
  resize_snugly(tracers.next_cell, first + count_of(stayed));
  for_each(Chunks(count_of(stayed), Chunks::kCostly), [&](Index i) {
    const Gate& gate = *gate_of[stayed[i]];
    const auto& [entry, age, exited] = entries[stayed[i]];
    const mesh::Place<Dim>& end = ends[stayed[i]].place;
    tracers.items[first + i] = newcomer(gate, entry, end, dt - age, dt, interface, flow);
    tracers.cell[first + i] = entry.cell;
    tracers.next_cell[first + i] = end.cell;
    arrivals[i] = {mesh_.boundary[gate.face].patch, mesh_.position(entry.cell, entry.weights), age, end};
  });
  return arrivals;
}

template <int Dim>
void Passages<Dim>::wet_inlets(Interface<Dim>& interface) const {
  const auto speed = [&](Index slot) {
    return inlets_.inflows[slot].rate > 0 ? norm(inlets_.velocity(slot)) : 0;
  };
  std::vector<double> best(inlets_.inflows.size(), 0);
  for (const auto& face : inlets_.faces) {
    const double fastest = speed(std::ranges::max(face.slots, {}, speed));
    for (const Index slot : face.slots) best[slot] = std::max(best[slot], fastest);
  }
  bool changed = false;
  for (const Gate& gate : gates_) {
    for (int k = 0; gate.inlet != nullptr && k < Dim; ++k) {
      const Index slot = gate.inlet->slots[k];
      const Index node = inlets_.inflows[slot].node;
      const MaterialId material = material_entering(gate, node);
      if (gate.inlet->rates[k] <= 0 || speed(slot) <= kFedShare * best[slot] ||
          interface.material[node] == material)
        continue;
      interface.set(node, material, 0);
      changed = true;
    }
  }
  if (changed) interface.find_cut_cells();
}

template class Passages<2>;
template class Passages<3>;

}  // namespace pfem::fixed_mesh
