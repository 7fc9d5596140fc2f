#include "solver/fixed_mesh/snapshots.h"

#include <set>

#include "solver/grains/picture.h"
#include "solver/solids/readings.h"

namespace pfem::fixed_mesh {

template <int Dim>
Snapshots<Dim>::Snapshots(const FlowView<Dim>& view) : view_(view) {
  const Mesh<Dim>& mesh = view.mesh;
  std::set<Image> images;
  for (Index cell = 0; mesh.is_periodic && cell < mesh.cell_count(); ++cell) {
    const auto corners = mesh.corners(cell);
    for (int k = 0; k <= Dim; ++k) {
      if (corners[k] != mesh.points[mesh.cells[cell][k]])
        images.emplace(mesh.cells[cell][k], corners[k].values);
    }
  }
  images_.assign(images.begin(), images.end());
}

template <int Dim>
problem::Grid Snapshots<Dim>::grid() const {
  const Mesh<Dim>& mesh = view_.mesh;
  problem::Grid grid{Dim, std::vector<double>(3 * (mesh.points.size() + images_.size())),
                     std::vector<Index>((Dim + 1) * mesh.cells.size())};
  for_each(mesh.node_count() + count_of(images_), [&](Index node) {
    std::ranges::copy(
        node < mesh.node_count() ? mesh.points[node].values : images_[node - mesh.node_count()].second,
        grid.points.begin() + 3L * node);
  });
  for_each(mesh.cell_count(), [&](Index cell) {
    mesh::Cell<Dim> nodes = mesh.cells[cell];
    const auto corners = mesh.corners(cell);
    for (int k = 0; k <= Dim; ++k) {
      if (corners[k] == mesh.points[nodes[k]]) continue;
      const auto image = std::ranges::lower_bound(images_, Image(nodes[k], corners[k].values));
      nodes[k] = mesh.node_count() + static_cast<Index>(image - images_.begin());
    }
    Mat<Dim> edges;
    for (int k = 0; k < Dim; ++k) edges[k] = corners[k + 1] - corners[0];
    if (determinant(edges) < 0) std::swap(nodes[0], nodes[1]);
    std::ranges::copy(nodes, grid.cells.begin() + (Dim + 1L) * cell);
  });
  if (view_.suspension != nullptr) grains::add_to_grid(view_.suspension->swarm.grains, grid);
  return grid;
}

template <int Dim>
template <class Value>
problem::Field Snapshots<Dim>::nodal_field(std::string name, std::string unit, int components,
                                           const Value& value) const {
  const Index nodes = view_.mesh.node_count();
  problem::Field field{std::move(name), std::move(unit), components, {}};
  field.values.resize((nodes + images_.size()) * components);
  for_each(nodes + count_of(images_), [&](Index i) {
    for (int k = 0; k < components; ++k) {
      field.values[i * components + k] =
          static_cast<float>(value(i < nodes ? i : images_[i - nodes].first, k));
    }
  });
  return field;
}

template <int Dim>
std::vector<problem::Field> Snapshots<Dim>::fields() const {
  const problem::Problem& problem = view_.problem;
  const Interface<Dim>& interface = view_.interface;
  std::vector<problem::Field> fields;
  const auto add = [&](const std::string& name, const char* unit, const auto& value) {
    fields.push_back(nodal_field(name, unit, 1, [&](Index node, int) { return value(node); }));
  };
  const auto add_vector = [&](const std::string& name, const char* unit, const auto& value) {
    fields.push_back(
        nodal_field(name, unit, 3, [&](Index node, int k) { return k < Dim ? value(node)[k] : 0; }));
  };
  const Openness<Dim>& open = interface.open;
  const auto* solids = open.has_solids() ? &view_.immersion->solids : nullptr;
  const auto of_solid = [&](const auto& by_tracer, Index node) {
    return solids->shape.interpolate(by_tracer, *view_.immersion->cover.spots[node]);
  };
  const auto material_at = [&](Index node) {
    return open.is_covered(node) ? *view_.solid_near(node) : interface.material[node];
  };

  add_vector("velocity", "m/s", [&](Index node) {
    return open.is_covered(node) ? of_solid(solids->velocity, node) : view_.flow.velocity[node];
  });
  if (problem.solves_flow()) {
    add("pressure", "Pa", [&](Index node) {
      return open.is_covered(node) ? of_solid(solids->pressure, node) : view_.flow.pressure[node];
    });
    add("density", "kg/m^3", [&](Index node) { return problem.materials[material_at(node)].density; });
  }
  if (solids != nullptr) {
    // They reach the first nodes outside, so that they are right on the surface too.
    const auto reaches = [&](Index node) {
      return view_.solid_near(node) && std::ranges::any_of(view_.mesh.nodes_at[node], [&](Index other) {
               return open.is_covered(other);
             });
    };
    const std::vector<Mat<3>> stresses = solids::deviatoric_stresses(*solids);
    add_vector("displacement", "m",
               [&](Index node) { return reaches(node) ? of_solid(solids->displacement, node) : Vec<Dim>{}; });
    add("stress", "Pa",
        [&](Index node) { return reaches(node) ? materials::von_mises(of_solid(stresses, node)) : 0; });
  }
  if (view_.mixture.depends_on_shear()) {
    // The harmonic mean, so that one unyielded cell does not hide those that flow.
    add("viscosity", "Pa s", [&](Index node) {
      double fluidity = 0;
      for (const Index cell : view_.mesh.cells_at[node]) fluidity += 1 / view_.mixture.viscosity[cell];
      return count_of(view_.mesh.cells_at[node]) / fluidity;
    });
  }
  add("material", "", material_at);
  for (Index m = 0; m < count_of(problem.materials); ++m) {
    add(problem::level_field(problem.materials[m].name), "m", [&](Index node) {
      const double own = view_.own_level(node, m);
      return solids == nullptr || problem.materials[m].is_solid() ? own : std::min(own, open.level[node]);
    });
  }
  for (int s = 0; s < view_.scalars.count(); ++s) {
    add(problem.scalars[s].name, "", [&](Index node) { return view_.scalars[s].value[node]; });
  }
  if (view_.suspension == nullptr) return fields;
  add("fluid_fraction", "", [&](Index node) { return view_.suspension->fluid_fraction(node); });
  grains::add_to_fields(view_.suspension->swarm.grains, fields);
  return fields;
}

template class Snapshots<2>;
template class Snapshots<3>;

}  // namespace pfem::fixed_mesh
