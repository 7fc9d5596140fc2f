#include "solver/fixed_mesh/scalars.h"

#include "absl/strings/str_cat.h"
#include "solver/fixed_mesh/sampling.h"

namespace pfem::fixed_mesh {
namespace {

using Convection = problem::Numerics::Convection;

// What is finer than the mesh diffuses as a wave two cells long: this share of it is gone after a time.
double subgrid_share(double diffusivity, double time, double size) {
  constexpr double kWaveRate = 10;  // pi^2
  const double decay = kWaveRate * diffusivity * time / square(size);
  return decay / (1 + decay);
}

template <int Dim>
double at_tracer(const Mesh<Dim>& mesh, const std::vector<double>& nodal, const Tracers<Dim>& tracers,
                 Index i) {
  const mesh::Cell<Dim>& nodes = mesh.cells[tracers.cell[i]];
  double value = nodal[nodes[0]];
  for (int k = 0; k < Dim; ++k) value += tracers.items[i].local[k] * (nodal[nodes[k + 1]] - nodal[nodes[0]]);
  return value;
}

Range range_of(const std::vector<double>& values) {
  return reduce<Range>(
      Chunks(count_of(values)), [&](Index i, Range& range) { range.include(values[i]); }, Range::join);
}

}  // namespace

template <int Dim>
Scalars<Dim>::Scalars(const ScalarSetting<Dim>& setting)
    : setting_(setting), projection_(setting.mesh, setting.problem.numerics.kernel) {
  for (int index = 0; index < count_of(setting.problem.scalars); ++index)
    scalars_.emplace_back(setting_, index);
}

template <int Dim>
void Scalars<Dim>::start(Tracers<Dim>& tracers) {
  const Mesh<Dim>& mesh = setting_.mesh;
  for (Scalar<Dim>& scalar : scalars_) {
    ScalarField<Dim>& field = scalar.field;
    field.value = sample_at_nodes(mesh, field.law.initial, 0);
    field.set_time(0);
    for (const auto& held : field.held) field.value[held.node] = held.value;
    if (setting_.problem.numerics.convection != Convection::kTracers) continue;
    std::vector<Carried>& carried = tracers.scalars.emplace_back(tracers.items.size());
    for (Index i = 0; i < count_of(carried); ++i) {
      carried[i].value = field.law.initial(
          mesh.position(tracers.cell[i], convert<mesh::Weights<Dim>>(tracers.items[i].weights())), 0);
    }
  }
  find_lightness();
}

template <int Dim>
void Scalars<Dim>::admit(const std::vector<Arrival<Dim>>& arrivals, const ScalarStep& step,
                         Tracers<Dim>& tracers) const {
  for (Index s = 0; s < count_of(tracers.scalars); ++s) {
    const Scalar<Dim>& scalar = scalars_[s];
    std::vector<Carried>& carried = tracers.scalars[s];
    const Index first = count_of(carried);
    if (const double left = std::exp(-scalar.field.law.decay * step.weights.dt); left < 1) {
      for_each(first, [&](Index i) { carried[i].value *= left; });
    }
    resize_snugly(carried, count_of(tracers.items));
    for (Index i = 0; i < count_of(arrivals); ++i) {
      const double rate =
          setting_.mesh.interpolate(scalar.field.rate, arrivals[i].end.cell, arrivals[i].end.weights);
      carried[first + i] = {scalar.value_of(arrivals[i], step, rate), rate};
    }
  }
}

template <int Dim>
linear::SolveReport Scalars<Dim>::step_on_tracers(const ScalarStep& step, Scalar<Dim>& scalar,
                                                  const Tracers<Dim>& tracers,
                                                  std::vector<Carried>& carried) {
  ScalarField<Dim>& field = scalar.field;
  if (field.law.source) {
    const std::vector<double> gain =
        scalar.source.gain(setting_.streamlines, step.end, step.weights.dt, step.courant);
    for_each(count_of(carried),
             [&](Index i) { carried[i].value += at_tracer(setting_.mesh, gain, tracers, i); });
  }

  // The backward difference overshoots after a sudden change, but diffusion makes no new extremes.
  Range allowed = reduce<Range>(
      Chunks(count_of(carried)), [&](Index i, Range& range) { range.include(carried[i].value); },
      Range::join);
  if (field.diffuses || field.law.source) allowed = Range::join(allowed, range_of(field.value));
  for (const auto& held : field.held) allowed.include(held.value);
  const double memory = scalar.memory(step);
  resize_snugly(starts_, count_of(carried));
  for_each(count_of(carried),
           [&](Index i) { starts_[i] = allowed.clamp(carried[i].value + memory * carried[i].rate); });

  projected_ = field.value;
  projection_.project(tracers, starts_, allowed, projected_, best_fit_);
  if (!field.diffuses) {
    field.value = projected_;
    return {.converged = true};
  }
  const linear::SolveReport report = scalar.diffusion.solve(projected_, scalar.kick(step), field);
  // So does the mesh, where it has obtuse cells.
  for_each(count_of(field.value), [&](Index node) { field.value[node] = allowed.clamp(field.value[node]); });
  hand_back(step, scalar, tracers, carried);
  return report;
}

template <int Dim>
void Scalars<Dim>::hand_back(const ScalarStep& step, Scalar<Dim>& scalar, const Tracers<Dim>& tracers,
                             std::vector<Carried>& carried) {
  const Mesh<Dim>& mesh = setting_.mesh;
  ScalarField<Dim>& field = scalar.field;
  const double kick = scalar.kick(step);
  const double span = scalar.survival(step) * step.weights.dt;
  std::vector<double>& change = projected_;
  for_each(mesh.node_count(), [&](Index node) { change[node] = field.value[node] - projected_[node]; });
  // A held value reaches the tracers beside it only as fast as it diffuses there.
  for (auto& held : field.held) {
    const double diffusivity = diffusivity_in(mesh.cells_at[held.node][0], field.law, setting_.mixture);
    change[held.node] *= subgrid_share(diffusivity, kick, mesh.node_size[held.node]);
    held.supply += mesh.node_volume[held.node] * change[held.node] / kick;
  }
  for_each(mesh.node_count(), [&](Index node) { field.rate[node] = change[node] / kick; });

  for_each(mesh.cell_count(), [&](Index cell) {
    const double share =
        subgrid_share(diffusivity_in(cell, field.law, setting_.mixture), span, mesh.cell_size[cell]);
    Range nearby;
    for (const Index node : mesh.cells[cell]) nearby.include(field.value[node]);
    for (Index i = tracers.start[cell]; i < tracers.start[cell + 1]; ++i) {
      Range allowed = nearby;
      allowed.include(carried[i].value);
      const double diffused = starts_[i] + at_tracer(mesh, change, tracers, i);
      const double scatter = starts_[i] - at_tracer(mesh, best_fit_, tracers, i);
      carried[i] = {allowed.clamp(diffused - share * scatter), (diffused - carried[i].value) / span};
    }
  });
}

template <int Dim>
absl::Status Scalars<Dim>::advance(const ScalarStep& step, Tracers<Dim>& tracers) {
  if (!tracers.scalars.empty()) projection_.prepare(tracers);
  for (int s = 0; s < count(); ++s) {
    Scalar<Dim>& scalar = scalars_[s];
    scalar.field.set_time(step.end);
    const Convection scheme = setting_.problem.numerics.convection;
    const linear::SolveReport report =
        scheme == Convection::kTracers    ? step_on_tracers(step, scalar, tracers, tracers.scalars[s])
        : scheme == Convection::kEulerian ? step_on_the_mesh(setting_, step, scalar)
                                          : step_by_characteristics(setting_, step, scalar);
    if (!report.converged) {
      return absl::OutOfRangeError(
          absl::StrCat("the solve for ", scalar.field.law.name, " did not converge"));
    }
  }
  find_lightness();
  return absl::OkStatus();
}

// The mesh alone would blur a sharp front a little more with each new tracer. So the nearest one in the cell
// gives the value, and the mesh only the difference between the two places.
template <int Dim>
void Scalars<Dim>::adopt(Tracers<Dim>& tracers) const {
  const Mesh<Dim>& mesh = setting_.mesh;
  for (Index s = 0; s < count_of(tracers.scalars); ++s) {
    const ScalarField<Dim>& field = scalars_[s].field;
    std::vector<Carried>& carried = tracers.scalars[s];
    const Index first = count_of(carried);
    resize_snugly(carried, count_of(tracers.items));
    for_each(Chunks(count_of(carried) - first, Chunks::kCostly), [&](Index added) {
      const Index i = first + added;
      const Index cell = tracers.cell[i];
      carried[i] = {at_tracer(mesh, field.value, tracers, i), at_tracer(mesh, field.rate, tracers, i)};
      if (tracers.count_in(cell) == 0) return;
      const auto residents = tracers.in(cell);
      const auto gap = [&](const Tracer<Dim>& other) {
        return norm(other.weights() - tracers.items[i].weights());
      };
      const auto nearest =
          static_cast<Index>(&*std::ranges::min_element(residents, {}, gap) - tracers.items.data());
      Range allowed;
      allowed.include(carried[nearest].value);
      for (const Index node : mesh.cells[cell]) allowed.include(field.value[node]);
      carried[i].value = allowed.clamp(carried[i].value + carried[nearest].value -
                                       at_tracer(mesh, field.value, tracers, nearest));
    });
  }
}

template <int Dim>
void Scalars<Dim>::find_lightness() {
  lightness.clear();
  for (const Scalar<Dim>& scalar : scalars_) {
    const ScalarField<Dim>& field = scalar.field;
    if (field.law.expansion == 0) continue;
    lightness.resize(field.value.size(), 0);
    for_each(count_of(lightness), [&](Index node) {
      lightness[node] += field.law.expansion * (field.value[node] - field.law.reference);
    });
  }
}

template <int Dim>
void Scalars<Dim>::exchange_state(Archive& archive) {
  for (int s = 0; s < count(); ++s) archive.part(std::to_string(s), scalars_[s]);
  if (archive.loading()) find_lightness();
}

template class Scalars<2>;
template class Scalars<3>;

}  // namespace pfem::fixed_mesh
