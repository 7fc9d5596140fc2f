#include "solver/fixed_mesh/tracer_upkeep.h"

#include <limits>

#include "solver/mesh/sites.h"

namespace pfem::fixed_mesh {
namespace {

template <int N>
float squared_gap(const Vecf<N>& a, const Vecf<N>& b) {
  return dot(a - b, a - b);
}

}  // namespace

template <int Dim>
TracerUpkeep<Dim>::TracerUpkeep(const Mesh<Dim>& mesh, int nominal_count)
    : mesh_(mesh),
      sites_(mesh::even_sites<Dim>(nominal_count)),
      fewest_((nominal_count + 1) / 2),
      most_(2 * nominal_count) {}

template <int Dim>
Tracer<Dim> TracerUpkeep<Dim>::make(const mesh::Place<Dim>& place, const Interface<Dim>& interface,
                                    const FlowState<Dim>& flow) const {
  Tracer<Dim> tracer;
  for (int k = 0; k < Dim; ++k) tracer.local[k] = static_cast<float>(place.weights[k + 1]);
  tracer.velocity = convert<Vecf<Dim>>(mesh_.interpolate(flow.velocity, place.cell, place.weights));
  tracer.acceleration = convert<Vecf<Dim>>(mesh_.interpolate(flow.acceleration, place.cell, place.weights));
  const auto [material, distance] = interface.sample(place);
  tracer.material = material;
  tracer.distance = static_cast<float>(distance);
  return tracer;
}

template <int Dim>
void TracerUpkeep<Dim>::seed(const Interface<Dim>& interface, const FlowState<Dim>& flow,
                             Tracers<Dim>& tracers) const {
  const Index per_cell = count_of(sites_);
  tracers.resize(mesh_.cell_count() * per_cell);
  for_each(count_of(tracers.items), [&](Index i) {
    tracers.cell[i] = i / per_cell;
    tracers.items[i] = make({i / per_cell, sites_[i % per_cell]}, interface, flow);
  });
  resize_snugly(tracers.next_cell, count_of(tracers.items));
  tracers.next_cell = tracers.cell;
  tracers.sort(mesh_.cell_count());
}

template <int Dim>
const mesh::Weights<Dim>& TracerUpkeep<Dim>::loneliest_site(std::span<const Tracer<Dim>> residents,
                                                            std::span<const Newcomer> newcomers) const {
  return *std::ranges::max_element(sites_, {}, [&](const mesh::Weights<Dim>& weights) {
    const auto site = convert<Vecf<Dim + 1>>(weights);
    float gap = std::numeric_limits<float>::max();
    for (const Tracer<Dim>& tracer : residents) gap = std::min(gap, squared_gap(site, tracer.weights()));
    for (const Newcomer& other : newcomers) gap = std::min(gap, squared_gap(site, other.second.weights()));
    return gap;
  });
}

// Removes the tracers that lie closest to an earlier one of their material.
template <int Dim>
void TracerUpkeep<Dim>::thin_out(Index cell, Tracers<Dim>& tracers) const {
  const std::span<const Tracer<Dim>> crowd = tracers.in(cell);
  thread_local std::vector<std::pair<float, Index>> gaps;
  gaps.clear();
  for (Index i = 0; i < count_of(crowd); ++i) {
    float gap = std::numeric_limits<float>::max();
    for (Index j = std::max(0, i - 2 * most_); j < i; ++j) {
      if (crowd[j].material != crowd[i].material) continue;
      gap = std::min(gap, squared_gap(crowd[i].weights(), crowd[j].weights()));
    }
    gaps.emplace_back(gap, i);
  }
  std::ranges::sort(gaps);
  for (Index k = 0; k < count_of(crowd) - most_; ++k) {
    tracers.cell[tracers.start[cell] + gaps[k].second] = kGone;
  }
}

template <int Dim>
void TracerUpkeep<Dim>::maintain(const Interface<Dim>& interface, const FlowState<Dim>& flow,
                                 Tracers<Dim>& tracers) const {
  const auto newcomers = collect<Newcomer>(Chunks(mesh_.cell_count()), [&](Index cell, auto& out) {
    Index count = tracers.count_in(cell);
    if (count > most_) thin_out(cell, tracers);
    if (tracers.contents[cell] != only(interface.material[mesh_.cells[cell][0]])) {
      count -= static_cast<Index>(std::ranges::count(tracers.in(cell), true, &Tracer<Dim>::ballistic));
    }
    for (Index added = 0; count + added < fewest_; ++added) {
      const auto& site = loneliest_site(tracers.in(cell), std::span<const Newcomer>(out).last(added));
      out.emplace_back(cell, make({cell, site}, interface, flow));
    }
  });
  const Index first = count_of(tracers.items);
  tracers.resize(first + count_of(newcomers));
  for_each(count_of(newcomers),
           [&](Index i) { std::tie(tracers.cell[first + i], tracers.items[first + i]) = newcomers[i]; });
}

template class TracerUpkeep<2>;
template class TracerUpkeep<3>;

}  // namespace pfem::fixed_mesh
