#pragma once

#include "solver/geometry/simplex_set.h"
#include "solver/grains/medium.h"
#include "solver/mesh/locate.h"

namespace pfem::grains {

// Finds points in the cells of either method, flat ones included.
template <int Dim>
class Locator {
 public:
  using Corners = std::array<Vec<Dim>, Dim + 1>;

  // A negative neighbour is the boundary. All must stay as it is while this is in use.
  Locator(std::span<const mesh::Cell<Dim>> cells, std::span<const mesh::Cell<Dim>> neighbours,
          std::function<Corners(Index)> corners_of);

  struct Found {
    mesh::Place<Dim> place;
    bool is_inside;
  };
  // For a point outside, the nearest place within a reach. `hint` is a cell to start from, and is set to a
  // good one for a point nearby.
  std::optional<Found> find(const Vec<Dim>& point, double reach, Index& hint) const;

  // Without its fluids.
  Site site_at(const mesh::Place<Dim>& place) const {
    Site site;
    for (int k = 0; k <= Dim; ++k) site.weights[k] = static_cast<float>(std::max(place.weights[k], 0.0));
    site.nodes.fill(cells_[place.cell][0]);
    std::ranges::copy(cells_[place.cell], site.nodes.begin());
    return site;
  }

  // locate(grain, hint) gives a grain's site, and is called from several threads.
  template <class Locate>
  static std::vector<Site> sites_of(const Grains& grains, const Locate& locate) {
    std::vector<Site> sites(grains.items.size());
    const Chunks chunks(grains.count(), 256);
    for_tasks(chunks.count(), [&](Index chunk) {
      Index hint = 0;
      for (Index i = chunks.begin(chunk); i < chunks.end(chunk); ++i)
        sites[i] = locate(grains.items[i], hint);
    });
    return sites;
  }

 private:
  std::optional<mesh::Place<Dim>> walk(const Vec<Dim>& point, Index cell) const;

  std::span<const mesh::Cell<Dim>> cells_, neighbours_;
  std::function<Corners(Index)> corners_of_;
  std::vector<std::pair<Index, int>> faces_;  // of the boundary: a cell and its side
  geometry::SimplexSet<Dim, Dim> finder_;
  geometry::Bounds bounds_;
};

}  // namespace pfem::grains
