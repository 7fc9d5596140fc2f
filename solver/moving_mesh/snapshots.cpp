#include "solver/moving_mesh/snapshots.h"

#include <map>
#include <numbers>

#include "solver/grains/picture.h"
#include "solver/materials/viscous.h"
#include "solver/solids/readings.h"

namespace pfem::moving_mesh {

template <int Dim>
Snapshots<Dim>::Snapshots(const Fluid<Dim>& fluid, const Structures<Dim>& structures,
                          const Suspension<Dim>* suspension, double size)
    : fluid_(fluid),
      structures_(structures),
      suspension_(suspension),
      size_(size),
      domain_{problem_.box.lower, problem_.box.upper} {
  constexpr int kTimes = 61;
  for (const bodies::Surface<Dim>& wall : structures.surfaces.all) {
    const bool bounds_domain = problem_.mesh != nullptr || wall.number < 2 * Dim;
    for (int sample = 0; sample <= kTimes && bounds_domain && wall.condition.moves(); ++sample) {
      for (std::size_t facet = 0; facet < wall.origin.size(); facet += 1 + wall.origin.size() / 200) {
        for (const Vec<Dim>& corner : wall.origin[facet])
          domain_.include(convert<Point>(
              corner + wall.condition.displacement.at(corner, problem_.schedule.end * sample / kTimes)));
      }
    }
  }
  if (structures.solids == nullptr) return;
  const solids::Shape<Dim>& shape = structures.solids->shape;
  const solids::Pose<Dim> pose(shape);
  const std::vector<Vec<Dim>> inset = mesh::inset_points(shape.mesh);
  for (const Index node : shape.origin) {
    const double reach = 2 * shape.mesh.node_size[node];
    const auto near = pose.nearest(inset[node], reach);
    const double distance = near ? norm(near->away) : reach;
    depths_.push_back(problem_.solid_at(convert<Point>(inset[node])) ? std::max(distance, 1e-3 * reach)
                                                                     : -distance);
  }
}

template <int Dim>
Index Snapshots<Dim>::Picture::add(const Vec<Dim>& position, const Sample& sample) {
  const auto point = convert<Point>(position);
  grid.points.insert(grid.points.end(), point.values.begin(), point.values.end());
  samples.push_back(sample);
  return count_of(samples) - 1;
}

template <int Dim>
void Snapshots<Dim>::add_fluids(Picture& picture) const {
  const Tiling<Dim>& tiling = fluid_.tiling;
  const double creep = materials::creep_rate(problem_.schedule);
  picture.grid.cells.resize((Dim + 1) * tiling.cells.size());
  for (Index index = 0; index < fluid_.nodes.count(); ++index) {
    const Node<Dim>& node = fluid_.nodes[index];
    Sample sample{.level = node.size, .pressure = node.mean_pressure, .velocity = node.present_velocity()};
    if (suspension_ != nullptr) sample.fluid_fraction = suspension_->fluid_fraction(index);
    if (const double volume = fluid_.nodes.total_held(index); tiling.is_lone(index) && volume > 0) {
      sample.material = fluid_.nodes.main_material(index);
      sample.radius = std::pow(volume / (std::numbers::pi * (Dim == 2 ? 1 : 4.0 / 3)), 1.0 / Dim);
      sample.viscosity = materials::viscosity_at(problem_.materials[sample.material], creep);
      picture.grid.drops.push_back(picture.add(node.position, sample));
    }
    const Index first = count_of(picture.samples);
    for (const Index cell : tiling.cells_at[index]) {
      sample.material = tiling.material[cell];
      Index copy = first;
      while (copy < count_of(picture.samples) && picture.samples[copy].material != sample.material) ++copy;
      // The least, so that one unyielded cell does not hide those that flow.
      sample.viscosity = fluid_.material_of(cell).viscosity;
      if (!fluid_.material_of(cell).is_newtonian()) {
        const Mat<Dim> gradient =
            fluid_.elements.gradient(cell, tiling, [&](Index other) { return fluid_.nodes[other].velocity; });
        sample.viscosity = materials::viscosity_at(fluid_.material_of(cell),
                                                   std::max(materials::shear_rate(gradient), creep));
      }
      if (copy == count_of(picture.samples)) picture.add(node.position, sample);
      picture.samples[copy].viscosity = std::min(picture.samples[copy].viscosity, sample.viscosity);
      picture.grid.cells[(Dim + 1L) * cell + tiling.corner_of(cell, index)] = copy;
    }
  }
}

template <int Dim>
void Snapshots<Dim>::add_solids(Picture& picture) const {
  const solids::Solids<Dim>& solids = *structures_.solids;
  const std::vector<Mat<3>> stresses = solids::deviatoric_stresses(solids);
  std::map<std::pair<Index, MaterialId>, Index> copies;
  for (const auto& piece : solids.shape.pieces) {
    mesh::Cell<Dim> tracers = piece.tracers;
    if (volume_of<Dim>(solids.shape.mesh.corners(piece.cell)) < 0) std::swap(tracers[0], tracers[1]);
    for (const Index i : tracers) {
      const auto [copy, is_new] = copies.try_emplace({i, piece.material}, count_of(picture.samples));
      picture.grid.cells.push_back(copy->second);
      if (!is_new) continue;
      picture.add(solids.shape.mesh.points[solids.shape.origin[i]] + solids.displacement[i],
                  {.material = piece.material,
                   .level = depths_[i],
                   .pressure = solids.pressure[i],
                   .stress = materials::von_mises(stresses[i]),
                   .velocity = solids.velocity[i],
                   .displacement = solids.displacement[i]});
    }
  }
}

// The prism under each facet is cut along its columns in order, so that neighbours match.
template <int Dim>
void Snapshots<Dim>::add_bed(Picture& picture) const {
  const Bed<Dim>& bed = *structures_.bed;
  const Index first = count_of(picture.samples);
  std::vector<Vec<Dim>> points;
  for (Index column = 0; column < bed.column_count(); ++column) {
    for (const Vec<Dim>& point : {bed.base_of(column), bed.top_of(column)})
      picture.add(points.emplace_back(point), {.material = *problem_.bed(), .level = size_});
  }
  for (Index facet = 0; facet < bed.facet_count(); ++facet) {
    std::array<Index, Dim> columns = bed.columns_of(facet);
    std::ranges::sort(columns);
    for (int split = 0; split < Dim; ++split) {
      if (points[2 * columns[split]] == points[2 * columns[split] + 1]) continue;
      mesh::Cell<Dim> cell;
      Simplex<Dim> corners;
      for (int k = 0; k <= Dim; ++k)
        corners[k] = points[cell[k] = k <= split ? 2 * columns[k] : 2 * columns[k - 1] + 1];
      if (volume_of<Dim>(corners) < 0) std::swap(cell[0], cell[1]);
      for (const Index node : cell) picture.grid.cells.push_back(first + node);
    }
  }
}

// A box's sides are left out unless they move. In 2D, walls that enclose nothing are drawn as strips.
template <int Dim>
void Snapshots<Dim>::add_surface(Index index, Picture& picture) const {
  using Kind = typename bodies::Surface<Dim>::Kind;
  const bodies::Surface<Dim>& surface = structures_.surfaces.all[index];
  const bool is_body = surface.kind == Kind::kBody,
             is_closed = is_body || (problem_.mesh == nullptr && index >= 2 * Dim);
  if (surface.kind == Kind::kSolid || surface.kind == Kind::kBed || surface.is_open() ||
      (!is_closed && problem_.mesh == nullptr && !surface.condition.moves()))
    return;
  std::vector<std::array<Point, 3>> triangles;
  if (is_closed || Dim == 3) {
    triangles = geometry::triangles_of(surface.now);
  } else {
    for (std::size_t facet = 0; facet < surface.now.size(); ++facet) {
      const auto a = convert<Point>(surface.now[facet][0]), b = convert<Point>(surface.now[facet][1]);
      const Point behind = -size_ * convert<Point>(surface.normals[facet]);
      triangles.insert(triangles.end(), {{a, a + behind, b}, {b, a + behind, b + behind}});
    }
  }
  const problem::BodyReading motion =
      is_body ? structures_.read_body(surface.number) : problem::BodyReading();
  std::map<std::array<double, 3>, Index> numbers;
  for (const auto& corners : triangles) {
    for (const Point& corner : corners) {
      const auto [number, is_new] = numbers.try_emplace(corner.values, count_of(picture.samples));
      picture.grid.facets.push_back(number->second);
      const Point velocity = motion.velocity + cross(motion.spin, corner - motion.position);
      if (is_new)
        picture.add(convert<Vec<Dim>>(corner),
                    {.body = is_body ? surface.number : -1, .velocity = convert<Vec<Dim>>(velocity)});
    }
  }
}

template <int Dim>
typename Snapshots<Dim>::Picture Snapshots<Dim>::take() const {
  Picture picture{{.dimension = Dim, .domain = domain_}};
  add_fluids(picture);
  if (structures_.solids != nullptr) add_solids(picture);
  if (structures_.bed) add_bed(picture);
  for (Index surface = 0; surface < count_of(structures_.surfaces.all); ++surface)
    add_surface(surface, picture);
  return picture;
}

template <int Dim>
problem::Grid Snapshots<Dim>::grid() const {
  problem::Grid grid = take().grid;
  if (suspension_ != nullptr) grains::add_to_grid(suspension_->swarm.grains, grid);
  return grid;
}

template <int Dim>
std::vector<problem::Field> Snapshots<Dim>::fields() const {
  const std::vector<Sample> samples = take().samples;
  std::vector<problem::Field> fields;
  const auto add = [&](const std::string& name, const char* unit, const auto& value) {
    problem::Field& field = fields.emplace_back(problem::Field{name, unit});
    for (const Sample& sample : samples)
      field.values.push_back(static_cast<float>(std::invoke(value, sample)));
  };
  const auto add_vector = [&](const std::string& name, const char* unit, Vec<Dim> Sample::*member) {
    problem::Field& field = fields.emplace_back(problem::Field{name, unit, 3});
    for (const Sample& sample : samples) {
      const auto value = convert<Vecf<3>>(sample.*member);
      field.values.insert(field.values.end(), value.values.begin(), value.values.end());
    }
  };
  add_vector("velocity", "m/s", &Sample::velocity);
  add("pressure", "Pa", &Sample::pressure);
  add("density", "kg/m^3", [&](const Sample& sample) {
    return sample.material >= 0 ? problem_.materials[sample.material].density
           : sample.body >= 0   ? problem_.bodies[sample.body].density
                                : 0;
  });
  if (structures_.solids != nullptr) {
    add_vector("displacement", "m", &Sample::displacement);
    add("stress", "Pa", &Sample::stress);
  }
  if (!std::ranges::all_of(problem_.materials, &problem::Material::is_newtonian))
    add("viscosity", "Pa s", &Sample::viscosity);
  add("material", "", &Sample::material);
  for (int m = 0; m < count_of(problem_.materials); ++m) {
    add(problem::level_field(problem_.materials[m].name), "m",
        [&](const Sample& sample) { return sample.material == m ? sample.level : -2 * size_; });
  }
  add("body", "", &Sample::body);
  add("radius", "m", &Sample::radius);
  if (suspension_ == nullptr) return fields;
  add("fluid_fraction", "", &Sample::fluid_fraction);
  grains::add_to_fields(suspension_->swarm.grains, fields);
  return fields;
}

template class Snapshots<2>;
template class Snapshots<3>;

}  // namespace pfem::moving_mesh
