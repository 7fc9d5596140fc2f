#include "solver/fixed_mesh/volume_keeper.h"

#include <limits>

#include "solver/base/disjoint_sets.h"
#include "solver/linear/conjugate_gradient.h"

namespace pfem::fixed_mesh {
namespace {

// Newton rounds per step, and the most that one round moves an interface, in cell sizes.
constexpr int kMostRounds = 4;
constexpr double kLongestShift = 0.25;
// Shifts below this many cell sizes are left for a later step.
constexpr double kNegligibleShift = 1e-4;
// Spreads what the targets miss of the domain's volume over all blobs, by area.
constexpr double kSlack = 1e-6;

constexpr Index kNone = -1;

// Shares a volume out among blobs: each keeps what it has, and the difference goes by interface area.
void share_out(double volume, const std::vector<Index>& heirs, const BlobMeasures& measures,
               std::vector<double>& target) {
  double area = 0;
  for (const Index blob : heirs) {
    volume -= measures.volume[blob];
    area += measures.area[blob];
  }
  for (const Index blob : heirs) {
    target[blob] =
        measures.volume[blob] + volume * (area > 0 ? measures.area[blob] / area : 1.0 / count_of(heirs));
  }
}

}  // namespace

template <int Dim>
VolumeKeeper<Dim>::VolumeKeeper(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                const Boundaries<Dim>& boundaries, const Band<Dim>& band,
                                Interface<Dim>& interface)
    : shift(mesh.points.size()),
      mesh_(mesh),
      problem_(problem),
      boundaries_(boundaries),
      band_(band),
      interface_(interface),
      unplaced_(problem.materials.size(), 0),
      ledger_(problem.materials.size()) {}

template <int Dim>
void VolumeKeeper<Dim>::start(const std::vector<double>& volumes) {
  blobs_ = find_blobs(mesh_, interface_);
  BlobMeasures measures = measure_blobs(mesh_, interface_, blobs_);
  target_.resize(blobs_.count());
  for (Index m = 0; m < count_of(volumes); ++m) {
    share_out(volumes[m], select(blobs_.count(), [&](Index blob) { return blobs_.material[blob] == m; }),
              measures, target_);
  }
  correct(std::move(measures));
  for (problem::LedgerEntry& entry : ledger_) entry = {.initial = entry.volume, .volume = entry.volume};
}

// Pairs of a present blob and an earlier one that its tracers came from. Blobs split and merge only at the
// interface, so the band and one more node of each blob show all links.
template <int Dim>
std::vector<std::pair<Index, Index>> VolumeKeeper<Dim>::find_parents(const Tracers<Dim>& tracers,
                                                                     const Blobs& before) const {
  const auto parent_of = [&](Index node) {
    const MaterialId material = interface_.material[node];
    for (const Index cell : mesh_.cells_at[node]) {
      for (Index i = tracers.start[cell]; i < tracers.start[cell + 1]; ++i) {
        if (tracers.items[i].material != material) continue;
        for (const Index source : mesh_.cells[tracers.origin[i]]) {
          if (before.material[before.of_node[source]] == material) return before.of_node[source];
        }
      }
    }
    return kNone;
  };
  std::vector<Index> nodes = band_.nodes;
  nodes.insert(nodes.end(), blobs_.some_node.begin(), blobs_.some_node.end());
  return collect<std::pair<Index, Index>>(Chunks(count_of(nodes), Chunks::kCostly), [&](Index i, auto& out) {
    if (const Index parent = parent_of(nodes[i]); parent != kNone) {
      out.emplace_back(blobs_.of_node[nodes[i]], parent);
    }
  });
}

template <int Dim>
void VolumeKeeper<Dim>::credit_nearest(MaterialId material, Index node, double volume,
                                       const std::vector<bool>& eligible) {
  const auto suits = [&](Index blob) { return blobs_.material[blob] == material && eligible[blob]; };
  Index heir = blobs_.of_node[node];
  if (!suits(heir)) {
    heir = kNone;
    double nearest = std::numeric_limits<double>::infinity();
    for (const Index other : band_.nodes) {
      if (!band_.touches_interface(other)) break;
      const Vec<Dim> apart = mesh_.apart(node, other);
      if (dot(apart, apart) >= nearest || !suits(blobs_.of_node[other])) continue;
      nearest = dot(apart, apart);
      heir = blobs_.of_node[other];
    }
  }
  (heir != kNone ? target_[heir] : unplaced_[material]) += volume;
}

template <int Dim>
void VolumeKeeper<Dim>::inherit(const Tracers<Dim>& tracers, const Blobs& before,
                                const std::vector<double>& bequests, const BlobMeasures& measures) {
  // A family holds earlier and present blobs that tracers link. The present ones come first.
  const Index present = blobs_.count();
  DisjointSets families(present + before.count());
  std::vector<bool> has_parent(present, false);
  for (const auto& [blob, parent] : find_parents(tracers, before)) {
    families.join(blob, present + parent);
    has_parent[blob] = true;
  }

  std::vector<std::vector<Index>> heirs(present);
  std::vector<double> estate(present, 0);
  for (Index blob = 0; blob < present; ++blob) heirs[families.root(blob)].push_back(blob);
  for (Index blob = 0; blob < before.count(); ++blob) {
    if (const Index family = families.root(present + blob); family < present) {
      estate[family] += bequests[blob];
    }
  }
  target_ = measures.volume;
  for (Index family = 0; family < present; ++family) {
    if (has_parent[family]) share_out(estate[family], heirs[family], measures, target_);
  }

  for (Index blob = 0; blob < before.count(); ++blob) {
    if (families.root(present + blob) < present) continue;
    credit_nearest(before.material[blob], before.some_node[blob], bequests[blob], has_parent);
  }
  for (Index blob = 0; blob < present; ++blob) {
    if (has_parent[blob]) continue;
    credit_nearest(blobs_.material[blob], blobs_.some_node[blob], -measures.volume[blob], has_parent);
  }
}

// The lightest material at the open boundaries takes up the error in the flow through them.
template <int Dim>
std::vector<bool> VolumeKeeper<Dim>::find_free_blobs() const {
  const auto density = [&](const auto& opening) {
    return problem_.materials[interface_.material[opening.node]].density;
  };
  double lightest = std::numeric_limits<double>::infinity();
  for (const auto& opening : boundaries_.openings) lightest = std::min(lightest, density(opening));
  std::vector<bool> free(blobs_.count(), false);
  for (const auto& opening : boundaries_.openings) {
    if (density(opening) == lightest) free[blobs_.of_node[opening.node]] = true;
  }
  return free;
}

// Raising the levels of blobs a and b by s_a and s_b moves the volume contact (s_a - s_b) from b to a. Asking
// for each blob's deficit gives a Laplacian on the graph of blobs. Empty when there is nothing to do.
template <int Dim>
std::vector<double> VolumeKeeper<Dim>::find_offsets(const BlobMeasures& measures,
                                                    const std::vector<bool>& free) const {
  std::vector<double> deficit(blobs_.count(), 0);
  bool needed = false;
  for (Index blob = 0; blob < blobs_.count(); ++blob) {
    if (free[blob]) continue;
    const double layer = measures.area[blob] * mesh_.node_size[blobs_.some_node[blob]];
    deficit[blob] =
        std::clamp(target_[blob] - measures.volume[blob], -kLongestShift * layer, kLongestShift * layer);
    needed = needed || std::abs(deficit[blob]) > kNegligibleShift * layer;
  }
  if (!needed) return {};

  const auto apply = [&](const std::vector<double>& in, std::vector<double>& out) {
    for (Index blob = 0; blob < blobs_.count(); ++blob) out[blob] = kSlack * measures.area[blob] * in[blob];
    for (const auto& [pair, contact] : measures.contact) {
      const double moved = contact * (in[pair.first] - in[pair.second]);
      out[pair.first] += moved;
      out[pair.second] -= moved;
    }
  };
  const auto precondition = [&](const std::vector<double>& in, std::vector<double>& out) {
    for (Index blob = 0; blob < blobs_.count(); ++blob) {
      out[blob] = free[blob] || measures.area[blob] == 0 ? 0 : in[blob] / measures.area[blob];
    }
  };
  std::vector<double> offsets(deficit.size());
  linear::ConjugateGradient<double>().solve_from_zero(apply, precondition, deficit, offsets,
                                                      {.relative = 1e-6});
  return offsets;
}

template <int Dim>
void VolumeKeeper<Dim>::correct(BlobMeasures measures) {
  const auto by_material = [&] {
    std::vector<double> volumes(ledger_.size(), 0);
    for (Index blob = 0; blob < blobs_.count(); ++blob) {
      volumes[blobs_.material[blob]] += measures.volume[blob];
    }
    return volumes;
  };
  const std::vector<double> uncorrected = by_material();
  const std::vector<bool> free = find_free_blobs();
  std::ranges::fill(shift, 0);
  std::vector<Index> rival(band_.nodes.size());
  for (Index i = 0; i < count_of(rival); ++i) rival[i] = blobs_.of_node[band_.across[band_.nodes[i]]];

  for (int round = 0; round < kMostRounds; ++round) {
    const std::vector<double> offsets = find_offsets(measures, free);
    if (offsets.empty()) break;
    bool crossed = false;
    for (Index i = 0; i < count_of(rival); ++i) {
      const Index node = band_.nodes[i];
      Index& own = blobs_.of_node[node];
      const double limit = kLongestShift * mesh_.node_size[node];
      const double move = std::clamp(offsets[own] - offsets[rival[i]], -limit, limit);
      const double distance = interface_.distance[node] + move;
      shift[node] += move;
      if (distance < 0) {
        std::swap(own, rival[i]);
        shift[node] = -shift[node];
        crossed = true;
      }
      interface_.set(node, blobs_.material[own], std::abs(distance));
    }
    if (crossed) interface_.find_cut_cells();
    measures = measure_blobs(mesh_, interface_, blobs_);
  }

  for (Index blob = 0; blob < blobs_.count(); ++blob) {
    if (free[blob]) target_[blob] = measures.volume[blob];
  }
  const std::vector<double> corrected = by_material();
  for (Index m = 0; m < count_of(ledger_); ++m) {
    ledger_[m].volume = corrected[m];
    ledger_[m].net_correction += corrected[m] - uncorrected[m];
    ledger_[m].largest_correction =
        std::max(ledger_[m].largest_correction, std::abs(corrected[m] - uncorrected[m]));
  }
}

template <int Dim>
void VolumeKeeper<Dim>::restore(const Tracers<Dim>& tracers, const std::vector<Transfer>& transfers,
                                const std::vector<Transfer>& displaced) {
  std::vector<double> bequests = target_;
  for (const Transfer& transfer : transfers) {
    (transfer.volume > 0 ? ledger_[transfer.material].inflow : ledger_[transfer.material].outflow) +=
        std::abs(transfer.volume);
    if (transfer.volume < 0) bequests[blobs_.of_node[transfer.node]] += transfer.volume;
  }
  if (problem_.fluid_count() == 1) return;

  const Blobs before = std::exchange(blobs_, find_blobs(mesh_, interface_));
  BlobMeasures measures = measure_blobs(mesh_, interface_, blobs_);
  inherit(tracers, before, bequests, measures);
  const std::vector<bool> anyone(blobs_.count(), true);
  for (const Transfer& transfer : transfers) {
    if (transfer.volume > 0) credit_nearest(transfer.material, transfer.node, transfer.volume, anyone);
  }
  for (const auto& [material, node, volume] : displaced) {
    ledger_[material].initial += volume;
    credit_nearest(material, node, volume, anyone);
  }
  for (Index blob = 0; blob < blobs_.count(); ++blob)
    target_[blob] += std::exchange(unplaced_[blobs_.material[blob]], 0);
  correct(std::move(measures));
}

template <int Dim>
void VolumeKeeper<Dim>::exchange_state(Archive& archive) {
  using Entry = problem::LedgerEntry;
  archive.fixed("blob_of_node", blobs_.of_node);
  archive.list("blob_material", blobs_.material);
  archive.list("blob_node", blobs_.some_node);
  archive.list("target", target_);
  archive.fixed("unplaced", unplaced_);
  archive.column("initial", ledger_, &Entry::initial);
  archive.column("inflow", ledger_, &Entry::inflow);
  archive.column("outflow", ledger_, &Entry::outflow);
  archive.column("volume", ledger_, &Entry::volume);
  archive.column("net_correction", ledger_, &Entry::net_correction);
  archive.column("largest_correction", ledger_, &Entry::largest_correction);
}

template class VolumeKeeper<2>;
template class VolumeKeeper<3>;

}  // namespace pfem::fixed_mesh
