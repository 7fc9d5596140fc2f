// What the ways to carry a scalar have in common, and the two that need no tracers.
#pragma once

#include "solver/base/step_weights.h"
#include "solver/fixed_mesh/passages.h"
#include "solver/fixed_mesh/scalar_diffusion.h"
#include "solver/fixed_mesh/scalar_source.h"

namespace pfem::fixed_mesh {

// The parts of the method that scalars depend on.
template <int Dim>
struct ScalarSetting {
  const Mesh<Dim>& mesh;
  const problem::Problem& problem;
  const linear::SparseMatrix& laplacian;
  const Boundaries<Dim>& boundaries;
  const Passages<Dim>& passages;
  const Streamlines<Dim>& streamlines;  // through the carrier
  const std::vector<Vec<Dim>>& carrier;
  const Mixture<Dim>& mixture;
};

struct ScalarStep {
  StepWeights weights;
  double end;  // s
  double courant;
};

// One scalar, with the mesh's share of its equation.
template <int Dim>
struct Scalar {
  Scalar(const ScalarSetting<Dim>& setting, int index)
      : field(setting.mesh, setting.boundaries, setting.problem, index),
        source(setting.mesh, field.law),
        diffusion(setting.mesh, setting.laplacian, setting.mixture) {}

  // Diffusion takes the second-order backward difference, and what it brings decays within the step.
  double memory(const ScalarStep& step) const { return survival(step) * step.weights.memory; }
  double kick(const ScalarStep& step) const { return survival(step) * step.weights.kick; }
  double survival(const ScalarStep& step) const { return mean_survival(field.law.decay * step.weights.dt); }

  // What fluid that came in must hold for the whole step's source and diffusion to bring it to its true
  // value.
  double value_of(const Arrival<Dim>& arrival, const ScalarStep& step, double rate) const {
    const double wait = step.weights.dt - arrival.age;
    const double missed = field.law.source(arrival.entry, step.end - arrival.age - wait / 2) + rate;
    return std::exp(-field.law.decay * arrival.age) *
           (field.entering(arrival.patch, arrival.entry, step.end - arrival.age) -
            wait * mean_survival(field.law.decay * wait) * missed);
  }

  void exchange_state(Archive& archive) {
    field.exchange_state(archive);
    diffusion.exchange_state(archive);
  }

  ScalarField<Dim> field;
  ScalarSource<Dim> source;
  ScalarDiffusion<Dim> diffusion;
};

// Characteristic Galerkin with lumped mass: each node takes the old field from where its fluid was. That
// interpolation smooths the field in every step.
template <int Dim>
linear::SolveReport step_by_characteristics(const ScalarSetting<Dim>& setting, const ScalarStep& step,
                                            Scalar<Dim>& scalar);

// Eulerian finite elements, stabilised along the streamlines (SUPG), with the Crank-Nicolson rule.
template <int Dim>
linear::SolveReport step_on_the_mesh(const ScalarSetting<Dim>& setting, const ScalarStep& step,
                                     Scalar<Dim>& scalar);

}  // namespace pfem::fixed_mesh
