#include "solver/moving_mesh/equations.h"

namespace pfem::moving_mesh {

template <int Dim>
void Equations<Dim>::begin(const Step<Dim>& its_step, bool is_trial, Unknowns& state) {
  step = its_step;
  state.resize(size());
  for_each(fluid.nodes.count(), [&](Index i) {
    state[i] = {fluid.nodes[i].velocity, fluid.nodes[i].pressure};
  });
  std::ranges::copy(structures.guess(), of_structures(state).begin());
  work_.resize(fluid.nodes.count());
  balance.find(step, is_trial);
  shear(state);
  if (!viscosity.is_strong) viscosity.find_stresses(state);
}

template <int Dim>
void Equations<Dim>::assemble() {
  struct Entry {
    Index column;
    double poisson, stabiliser, viscous;
    Vec<Dim> gradient, transposed;
  };
  const Elements<Dim>& elements = fluid.elements;
  const Tiling<Dim>& tiling = fluid.tiling;
  const Index count = fluid.nodes.count();
  const Chunks chunks(count, 256);
  std::vector<std::vector<Entry>> parts(chunks.count());
  poisson.columns = count;
  poisson.start.assign(count + 1, 0);
  for_tasks(chunks.count(), [&](Index chunk) {
    std::vector<Entry>& entries = parts[chunk];
    entries.reserve(1L * (Dim == 2 ? 8 : 18) * (chunks.end(chunk) - chunks.begin(chunk)));
    thread_local std::vector<Index> slot_of_column;  // all -1 between rows
    slot_of_column.resize(std::max(count, count_of(slot_of_column)), -1);
    Index* const slots = slot_of_column.data();
    const auto at = [&](Index column) -> Entry& {
      if (slots[column] >= 0) return entries[slots[column]];
      slots[column] = count_of(entries);
      return entries.emplace_back(Entry{column});
    };
    for (Index node = chunks.begin(chunk); node < chunks.end(chunk); ++node) {
      const Index first = count_of(entries);
      at(node);
      for (const Index cell : tiling.cells_at[node]) {
        const Vec<Dim>& own = elements.slopes[cell][tiling.corner_of(cell, node)];
        const double conductance = step.kick() / fluid.material_of(cell).density;
        // The pressure must not zigzag within an element either: each cell's departure from its share f of
        // the element's V grad p counts too, which gives a pair of cells the weight 1 + delta - f - f' + sum
        // f^2.
        const auto fraction = [&](Index member) {
          return elements.volume[member] * elements.inverse_volume[cell];
        };
        double base = 1 - fraction(cell);
        elements.for_cells(cell, [&](Index member) { base += square(fraction(member)); });
        elements.for_cells(cell, [&](Index member) {
          const double weight =
              conductance *
              (elements.is_single(cell) ? 1 : base - fraction(member) + (member == cell ? 1 : 0));
          double share = 0;
          for (int k = 0; k <= Dim && viscosity.is_strong; ++k)
            share += viscosity.inertial_share[tiling.cells[member][k]] +
                     viscosity.inertial_share[tiling.cells[cell][k]];
          for (int k = 0; k <= Dim; ++k) {
            Entry& entry = at(tiling.cells[member][k]);
            const double stiffness = elements.inverse_volume[cell] * dot(own, elements.slopes[member][k]);
            entry.poisson += weight * stiffness;
            entry.stabiliser += share / (2 * (Dim + 1)) * weight * stiffness;
            entry.viscous += viscosity.of_cell[cell] * stiffness;
            if (member != cell) continue;
            entry.gradient += elements.slopes[cell][k];
            entry.transposed += own;
          }
        });
      }
      for (Index k = first; k < count_of(entries); ++k) slots[entries[k].column] = -1;
      poisson.start[node + 1] = count_of(entries) - first;
    }
  });
  std::partial_sum(poisson.start.begin(), poisson.start.end(), poisson.start.begin());
  poisson.column.resize(poisson.start.back());
  for (auto* values : {&poisson.value, &stabiliser_, &viscous}) values->resize(poisson.start.back());
  for (auto* values : {&gradient_, &transposed_}) values->resize(poisson.start.back());

  // Eliminating v leaves the Laplacian, and with it k (A p - 2 G p) . A q / m on the surface.
  for_each(count, [&](Index node) {
    work_[node] =
        elements.mass[node] > 0 ? (step.kick() / elements.mass[node]) * wetting.free_area[node] : Vec<Dim>{};
  });
  for_tasks(chunks.count(), [&](Index chunk) {
    const Entry* entry = parts[chunk].data();
    for (Index node = chunks.begin(chunk); node < chunks.end(chunk); ++node) {
      for (Index k = poisson.start[node]; k < poisson.start[node + 1]; ++k, ++entry) {
        poisson.column[k] = entry->column;
        gradient_[k] = (1.0 / (Dim + 1)) * entry->gradient;
        transposed_[k] = (1.0 / (Dim + 1)) * entry->transposed;
        stabiliser_[k] = viscosity.is_strong ? entry->stabiliser : entry->poisson;
        viscous[k] = entry->viscous;
        poisson.value[k] =
            entry->poisson - dot(work_[node], gradient_[k]) - dot(work_[entry->column], transposed_[k]);
      }
      double& diagonal = poisson.value[poisson.start[node]];
      diagonal +=
          elements.mass[node] > 0 ? dot(work_[node], wetting.free_area[node]) + balance.compliance[node] : 1;
    }
  });
}

template <int Dim>
Vec<Dim> Equations<Dim>::wall_velocity(const Foot<Dim>& foot) const {
  const Index site = fluid.nodes[foot.node].inlet;
  return site >= 0 ? inlets.sites[site].velocity : foot.velocity;
}

template <int Dim>
Mat<Dim> Equations<Dim>::resistance(Index node, double more) const {
  const double mass = fluid.elements.mass[node];
  Mat<Dim> sum = (mass > 0 ? mass / step.kick() + more : 1) * identity<Dim>();
  for (const Foot<Dim>& foot : wetting.feet_of(node)) sum += viscosity.drags[&foot - wetting.feet.data()];
  return sum;
}

// The nodes' terms that are linear in their own unknowns, and what they do to the structures.
template <int Dim>
void Equations<Dim>::add_response(const Unknowns& state, double sign, Unknowns& rows) {
  if (viscosity.is_strong) viscosity.find_stresses(state);
  const auto pressure = [&](Index node) { return state[node].pressure; };
  for_each(fluid.nodes.count(), [&](Index node) {
    const double mass = fluid.elements.mass[node];
    work_[node] = {};
    if (mass == 0) return;
    const Vec<Dim> load = pressure_load(node, pressure);
    Vec<Dim> force = (mass / step.kick()) * state[node].velocity + load;
    if (viscosity.is_strong) force -= viscosity.force(node);
    rows[node].velocity += sign * force;
    work_[node] = state[node].velocity + (viscosity.inertial_share[node] * step.kick() / mass) *
                                             (load + pressure(node) * wetting.free_area[node]);
  });
  for_each(fluid.nodes.count(), [&](Index node) {
    double sum =
        balance.compliance[node] * pressure(node) + dot(wetting.free_area[node], state[node].velocity);
    for (Index k = poisson.start[node]; k < poisson.start[node + 1]; ++k)
      sum += stabiliser_[k] * pressure(poisson.column[k]) - dot(transposed_[k], work_[poisson.column[k]]);
    rows[node].pressure += sign * sum;
  });
  for (Index i = 0; i < count_of(viscosity.drags); ++i) {
    const Foot<Dim>& foot = wetting.feet[i];
    const Vec<Dim> drag = times(viscosity.drags[i], state[foot.node].velocity);
    rows[foot.node].velocity += sign * drag;
    structures.push(foot.touch, -sign * (drag + pressure(foot.node) * foot.area), of_structures(rows));
  }
}

template <int Dim>
void Equations<Dim>::add_wall_motion(const Unknowns& change, double factor, Unknowns& rows) const {
  for (Index i = 0; i < count_of(viscosity.drags) && structures.size() > 0; ++i) {
    const Foot<Dim>& foot = wetting.feet[i];
    const Vec<Dim> motion = factor * structures.motion_at(foot.touch, of_structures(change));
    if (motion == Vec<Dim>{}) continue;
    rows[foot.node] += {-1 * times(viscosity.drags[i], motion), dot(foot.area, motion)};
    structures.push(foot.touch, times(viscosity.drags[i], motion), of_structures(rows));
  }
}

template <int Dim>
bool Equations<Dim>::find_residual(const Unknowns& state, Unknowns& residual) {
  residual.assign(size(), {});
  for_each(fluid.nodes.count(), [&](Index i) {
    const Node<Dim>& node = fluid.nodes[i];
    residual[i] = {fluid.elements.mass[i] * ((1 / step.kick()) * node.velocity + step.gravity + node.push),
                   balance.compliance[i] * node.pressure - balance.outflow[i]};
    if (!viscosity.is_strong) residual[i].velocity += viscosity.force(i);
  });
  for (Index i = 0; i < count_of(viscosity.drags); ++i) {
    const Foot<Dim>& foot = wetting.feet[i];
    const Vec<Dim> pull = times(viscosity.drags[i], wall_velocity(foot));
    residual[foot.node].velocity += pull - foot.pressure * foot.area;
    structures.push(foot.touch, -1 * pull, of_structures(residual));
  }
  add_response(state, -1, residual);
  if (structures.size() == 0) return false;
  departure_.resize(size());
  std::ranges::copy(structures.departure(of_structures(state)), of_structures(departure_).begin());
  add_wall_motion(departure_, -1, residual);
  return structures.linearise(of_structures(state), of_structures(residual));
}

template <int Dim>
void Equations<Dim>::apply(const Unknowns& change, Unknowns& rows) {
  rows.assign(size(), {});
  add_response(change, 1, rows);
  add_wall_motion(change, 1, rows);
  structures.apply(of_structures(change), of_structures(rows));
}

template <int Dim>
Vec<Dim> Equations<Dim>::force_at(Index i, const Unknowns& state) const {
  const Foot<Dim>& foot = wetting.feet[i];
  if (foot.is_open) return foot.pressure * foot.area;
  Vec<Dim> wall = wall_velocity(foot);
  if (structures.size() > 0) wall += structures.motion_at(foot.touch, of_structures(departure_));
  return state[foot.node].pressure * foot.area + times(viscosity.drags[i], state[foot.node].velocity - wall);
}

template class Equations<2>;
template class Equations<3>;

}  // namespace pfem::moving_mesh
