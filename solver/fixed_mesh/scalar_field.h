#pragma once

#include <vector>

#include "solver/fixed_mesh/boundaries.h"

namespace pfem::fixed_mesh {

// (1 - exp(-z)) / z: the mean of what is left of a steady supply, after it has decayed by up to z.
inline double mean_survival(double z) {
  return z > 0 ? -std::expm1(-z) / z : 1;
}

// A scalar at the nodes.
template <int Dim>
class ScalarField {
 public:
  // A node whose value the boundary gives.
  struct HeldNode {
    Index node;
    double area = 0;    // m^2, of the faces that give it
    double value = 0;   // their mean, by area
    double supply = 0;  // per s: what diffuses in there
  };

  ScalarField(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries, const problem::Problem& problem,
              int index);

  // Evaluates the held values.
  void set_time(double time);

  // What flows in at a point of a patch.
  double entering(int patch, const Vec<Dim>& point, double time) const;
  bool is_held_by(int patch) const {
    return !held.empty() && boundaries_.patches[patch].scalars.contains(index_);
  }

  void exchange_state(Archive& archive) {
    archive.fixed("value", value);
    archive.fixed("rate", rate);
    archive.column("supply", held, &HeldNode::supply);
  }

  const problem::Scalar& law;
  const bool diffuses;
  std::vector<double> value;
  std::vector<double> rate;    // per s: the mean change by diffusion over the last step
  std::vector<HeldNode> held;  // in the order of the nodes; none if nothing diffuses

 private:
  struct Contact {
    Index slot;  // into held
    int patch;
    double area;
  };

  const Mesh<Dim>& mesh_;
  const Boundaries<Dim>& boundaries_;
  int index_;
  std::vector<Contact> contacts_;
};

}  // namespace pfem::fixed_mesh
