#include "solver/fixed_mesh/inlets.h"

#include <map>

#include "absl/strings/str_format.h"
#include "solver/base/describe.h"
#include "solver/base/status.h"
#include "solver/fixed_mesh/sampling.h"
#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {
namespace {

constexpr int kSamplesPerFace = 256;
// Flow across a face is rounding below this share of the greatest speed.
constexpr double kNoFlow = 1e-9;
// What enters and leaves a closed part may differ by this share of their sum, as facets differ from curves.
constexpr double kMostImbalance = 0.02;

}  // namespace

template <int Dim>
Inlets<Dim>::Inlets(const Mesh<Dim>& mesh, Boundaries<Dim>& boundaries)
    : mesh_(mesh), boundaries_(boundaries), velocities_(boundaries.inlet_nodes.size()) {
  if (boundaries.inlet_faces.empty()) return;
  std::vector<Index> part;
  std::vector<bool> is_open(mesh.label_parts(part), false);
  for (const auto& opening : boundaries.openings) is_open[part[opening.node]] = true;
  for (Index slot = 0; slot < count_of(velocities_); ++slot) {
    const Index node = wall(slot).node;
    inflows.push_back({node, 0});
    closed_part_.push_back(is_open[part[node]] ? -1 : part[node]);
  }
  for (const Index index : boundaries.inlet_faces) {
    const mesh::BoundaryFace& face = mesh.boundary[index];
    std::array<Index, Dim> slots = mesh.face_nodes(face.cell, face.side);
    for (Index& slot : slots) slot = Boundaries<Dim>::find(inflows, slot);
    faces.push_back({index, slots, {}});
    is_steady_ = is_steady_ && boundaries.patches[face.patch].velocity.is_steady();
  }
}

template <int Dim>
void Inlets<Dim>::integrate(double time) {
  const auto velocity_at = [&](const Face& inlet, const Vec<Dim>& weights) {
    const mesh::BoundaryFace& face = mesh_.boundary[inlet.index];
    return boundaries_.patches[face.patch].velocity.at(
        mesh_.position(face.cell, mesh_.on_side(face.side, weights)), time);
  };
  struct Samples {
    std::array<Vec<Dim>, Dim> corners;
    Vec<Dim> centre;
  };
  std::vector<Samples> samples(faces.size());
  Vec<Dim> middle;
  middle.values.fill(1.0 / Dim);
  double fastest = 0;
  for (Index i = 0; i < count_of(faces); ++i) {
    for (int k = 0; k < Dim; ++k) samples[i].corners[k] = velocity_at(faces[i], identity<Dim>()[k]);
    samples[i].centre = velocity_at(faces[i], middle);
    fastest = std::max({fastest, norm(samples[i].centre), norm(samples[i].corners[0])});
  }
  // A rim may cut a face and miss all its samples, so the faces around a jump count too.
  std::vector<bool> near_jump(inflows.size(), false);
  for (Index i = 0; i < count_of(faces); ++i) {
    const auto value_at = [&](const Vec<Dim>& weights) { return velocity_at(faces[i], weights); };
    if (!jumps(samples[i].corners, samples[i].centre, fastest, value_at)) continue;
    for (const Index slot : faces[i].slots) near_jump[slot] = true;
  }

  std::vector<double> weights(inflows.size(), 0);
  std::ranges::fill(velocities_, Vec<Dim>{});
  for (Index i = 0; i < count_of(faces); ++i) {
    Face& face = faces[i];
    const auto& [corners, centre] = samples[i];
    std::array<Vec<Dim>, Dim> moments;
    if (std::ranges::any_of(face.slots, [&](Index slot) { return near_jump[slot]; })) {
      moments =
          sampled_moments<Dim>(kSamplesPerFace, i, [&](const Vec<Dim>& at) { return velocity_at(face, at); });
    } else {
      // Their sum is exact for a quadratic profile.
      for (int k = 0; k < Dim; ++k) moments[k] = (1.0 / (Dim * (Dim + 1))) * (corners[k] + Dim * centre);
    }
    const Vec<Dim> area = mesh_.area_vector(mesh_.boundary[face.index]);
    for (int k = 0; k < Dim; ++k) {
      const double rate = -dot(moments[k], area);
      face.rates[k] = std::abs(rate) > kNoFlow * fastest * norm(area) ? rate : 0;
      velocities_[face.slots[k]] += norm(area) * (near_jump[face.slots[k]] ? Dim * moments[k] : corners[k]);
      weights[face.slots[k]] += norm(area);
    }
  }
  for (Index slot = 0; slot < count_of(inflows); ++slot) {
    velocities_[slot] = times(boundaries_.inlet_nodes[slot].beside, (1 / weights[slot]) * velocities_[slot]);
  }
}

// Shares out what a closed part's flows miss of summing to zero. Its pressure has no solution otherwise.
template <int Dim>
absl::Status Inlets<Dim>::balance() {
  struct Account {
    double net = 0, gross = 0;
  };
  std::map<Index, Account> accounts;
  for (const Face& face : faces) {
    Account& account = accounts[closed_part_[face.slots[0]]];
    for (const double rate : face.rates.values)
      account = {account.net + rate, account.gross + std::abs(rate)};
  }
  for (Inflow& inflow : inflows) inflow.rate = 0;
  for (Face& face : faces) {
    const Index part = closed_part_[face.slots[0]];
    const auto [net, gross] = accounts[part];
    for (int k = 0; k < Dim; ++k) {
      if (face.rates[k] == 0) continue;
      if (part >= 0 && std::abs(net) > kMostImbalance * gross) {
        return absl::InvalidArgumentError(
            absl::StrFormat("the inflow %s at %s has no way out: %.3g %s enter and %.3g leave; give a "
                            "boundary there type: open",
                            mesh_.patch_names[mesh_.boundary[face.index].patch],
                            describe(mesh_.points[inflows[face.slots[k]].node]), (gross + net) / 2,
                            Dim == 2 ? "m^2/s" : "m^3/s", (gross - net) / 2));
      }
      if (part >= 0) face.rates[k] -= std::abs(face.rates[k]) * net / gross;
      inflows[face.slots[k]].rate += face.rates[k];
    }
  }
  return absl::OkStatus();
}

template <int Dim>
absl::Status Inlets<Dim>::set_time(double time) {
  for (Face& face : faces) face.previous_rate = mesh::total(face.rates);
  if (!std::exchange(is_integrated_, true) || !is_steady_) {
    integrate(time);
    PFEM_TRY(balance());
  }
  for (Index slot = 0; slot < count_of(inflows); ++slot) {
    wall(slot).passes = inflows[slot].rate != 0;
    if (!wall(slot).passes) continue;
    wall(slot).sticks = true;
    wall(slot).velocity = velocities_[slot];
  }
  return absl::OkStatus();
}

template class Inlets<2>;
template class Inlets<3>;

}  // namespace pfem::fixed_mesh
