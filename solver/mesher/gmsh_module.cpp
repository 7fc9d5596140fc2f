#include "solver/mesher/gmsh_module.h"

#include <gmsh.h>

#include <map>
#include <numbers>
#include <numeric>

#include "solver/base/disjoint_sets.h"

namespace pfem::mesher {
namespace {

namespace occ = gmsh::model::occ;
using geometry::Bounds;
using SizeField = std::function<double(const Point&)>;
using Tags = std::vector<std::size_t>;

// OpenCASCADE's tolerances are absolute, so Gmsh gets the box from the origin with a diagonal of one.
struct Frame {
  Point origin;
  double unit;  // m

  Point to_gmsh(const Point& point) const { return (1 / unit) * (point - origin); }
  Point from_gmsh(const Point& point) const { return origin + unit * point; }
};

// Gmsh's numbers for a line, a triangle and a tetrahedron.
int simplex_type(int dimension) {
  return dimension == 3 ? 4 : dimension;
}

// Of the present model, by tag.
std::vector<Point> nodes() {
  Tags tags;
  std::vector<double> coordinates, unused;
  gmsh::model::mesh::getNodes(tags, coordinates, unused, -1, -1, false, false);
  std::vector<Point> points(tags.empty() ? 0 : std::ranges::max(tags) + 1);
  for (std::size_t i = 0; i < tags.size(); ++i)
    std::copy_n(&coordinates[3 * i], 3, points[tags[i]].values.begin());
  return points;
}

std::vector<Index> simplices(int dimension, int entity = -1) {
  Tags elements, corners;
  gmsh::model::mesh::getElementsByType(simplex_type(dimension), elements, corners, entity);
  return {corners.begin(), corners.end()};
}

gmsh::vectorpair entities(int dimension) {
  gmsh::vectorpair found;
  gmsh::model::getEntities(found, dimension);
  return found;
}

void generate(int dimension, const Frame& frame, const SizeField& size_at) {
  gmsh::model::mesh::setSizeCallback([&](int, int, double x, double y, double z) {
    return size_at(frame.from_gmsh({{x, y, z}})) / frame.unit;
  });
  gmsh::model::mesh::generate(dimension);
  gmsh::model::mesh::removeSizeCallback();
}

Bounds bounds_of_entity(int dimension, int tag) {
  Bounds box;
  gmsh::model::getBoundingBox(dimension, tag, box.lower[0], box.lower[1], box.lower[2], box.upper[0],
                              box.upper[1], box.upper[2]);
  return box;
}

// Has each piece of an upper side copy the mesh of the piece opposite.
void match_sides(int dimension, int axis, double period) {
  constexpr double kSame = 1e-5;
  Point shift;
  shift[axis] = period;
  const std::vector<double> translation = {1, 0, 0, shift[0], 0, 1, 0, shift[1],
                                           0, 0, 1, shift[2], 0, 0, 0, 1};
  std::vector<std::pair<int, Bounds>> lower, upper;
  for (const auto& [side_dimension, tag] : entities(dimension - 1)) {
    const Bounds box = bounds_of_entity(side_dimension, tag);
    if (box.upper[axis] < kSame) lower.emplace_back(tag, box);
    if (box.lower[axis] > period - kSame) upper.emplace_back(tag, box);
  }
  std::size_t matches = 0;
  for (const auto& [copy, to] : upper) {
    for (const auto& [original, from] : lower) {
      if (norm(to.lower - from.lower - shift) + norm(to.upper - from.upper - shift) > kSame) continue;
      gmsh::model::mesh::setPeriodic(dimension - 1, {copy}, {original}, translation);
      ++matches;
    }
  }
  if (matches != lower.size() || matches != upper.size()) {
    throw std::invalid_argument(
        "an obstacle that crosses a periodic side needs a copy that crosses the opposite one");
  }
}

// Gmsh would halve a line that is only a little longer than an element.
void keep_short_lines_whole(const Frame& frame, const SizeField& size_at) {
  for (const auto& [dimension, tag] : entities(1)) {
    std::string type;
    gmsh::model::getType(dimension, tag, type);
    const Bounds box = bounds_of_entity(dimension, tag);
    if (type == "Line" && box.diagonal() * frame.unit < 1.5 * size_at(frame.from_gmsh(box.middle())))
      gmsh::model::mesh::setTransfiniteCurve(tag, 2);
  }
}

int add_point(const Point& point) {
  return occ::addPoint(point[0], point[1], point[2]);
}

int add_outline(const std::vector<Point>& corners) {
  std::vector<int> points, lines;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (corners[i] != corners[(i + 1) % corners.size()]) points.push_back(add_point(corners[i]));
  }
  for (std::size_t i = 0; i < points.size(); ++i)
    lines.push_back(occ::addLine(points[i], points[(i + 1) % points.size()]));
  return occ::addPlaneSurface({occ::addCurveLoop(lines)});
}

// A file's triangles are as large or as thin as its exporter liked. This gives even ones of the wanted size,
// in a model of its own, and keeps the edges of over 40 degrees.
geometry::NamedMesh resurface(const geometry::ClosedSurface& surface, const Bounds& box, const Frame& frame,
                              const SizeField& size_at) {
  // Single precision may have moved a face off the wall that it was meant to lie on.
  const double rounding = 1e-6 * (norm(box.lower) + norm(box.upper));
  std::vector<double> coordinates;
  for (Point point : surface.points) {
    for (int axis = 0; axis < 3; ++axis) {
      for (const double wall : {box.lower[axis], box.upper[axis]}) {
        if (std::abs(point[axis] - wall) < rounding) point[axis] = wall;
      }
    }
    std::ranges::copy(frame.to_gmsh(point).values, std::back_inserter(coordinates));
  }
  Tags tags(surface.points.size()), corners;
  std::iota(tags.begin(), tags.end(), 1);
  for (const Index node : surface.triangles) corners.push_back(node + 1);

  gmsh::model::add("surface");
  const int entity = gmsh::model::addDiscreteEntity(2);
  gmsh::model::mesh::addNodes(2, entity, tags, coordinates);
  gmsh::model::mesh::addElementsByType(entity, simplex_type(2), {}, corners);
  constexpr double kSharp = 40 * std::numbers::pi / 180;
  // First at the edges alone: Gmsh would try for ever to halve a whole shell of a few triangles.
  for (const bool flattens : {false, true})
    gmsh::model::mesh::classifySurfaces(kSharp, true, flattens, kSharp);
  gmsh::model::mesh::createGeometry();
  generate(2, frame, size_at);
  geometry::NamedMesh even{2, nodes(), simplices(2)};
  gmsh::model::remove();
  return even;
}

// One for each shell, with a flat face for each triangle.
std::vector<int> add_polyhedra(const geometry::NamedMesh& surface) {
  // OpenCASCADE takes about a second for every 400.
  constexpr Index kMostFaces = 50'000;
  if (surface.cell_count() > kMostFaces) {
    throw std::runtime_error("an STL obstacle needs " + std::to_string(surface.cell_count()) +
                             " faces at its element size, past the limit of " + std::to_string(kMostFaces));
  }
  DisjointSets shells(count_of(surface.points));
  for (Index i = 0; i < count_of(surface.cells); ++i) shells.join(surface.cells[i], surface.cells[i - i % 3]);
  std::vector<Index> shell_of;
  shells.label(shell_of);

  std::map<Index, int> points;
  std::map<std::pair<Index, Index>, int> lines;
  const auto line_between = [&](Index from, Index to) {
    for (const Index node : {from, to}) {
      if (!points.contains(node)) points[node] = add_point(surface.points[node]);
    }
    int& line = lines[std::minmax(from, to)];
    if (line == 0) line = occ::addLine(points[from], points[to]);
    return line;
  };
  std::map<Index, std::vector<int>> faces;  // by shell
  for (Index triangle = 0; triangle < surface.cell_count(); ++triangle) {
    const std::span<const Index> n = surface.cell(triangle);
    faces[shell_of[n[0]]].push_back(occ::addPlaneSurface(
        {occ::addCurveLoop({line_between(n[0], n[1]), line_between(n[1], n[2]), line_between(n[2], n[0])})}));
  }
  std::vector<int> solids;
  solids.reserve(faces.size());
  for (const auto& [shell, its_faces] : faces)
    solids.push_back(occ::addVolume({occ::addSurfaceLoop(its_faces)}));
  return solids;
}

// Makes OpenCASCADE's solids, and returns their tags.
class Modeller {
 public:
  Modeller(const geometry::Layout& layout, const Frame& frame, const SizeField& size_at)
      : layout_(layout), frame_(frame) {
    for (const geometry::Layout::Part& part : layout.obstacles) {
      if (const auto* surface = std::get_if<std::shared_ptr<const geometry::ClosedSurface>>(&part.solid))
        surfaces_[surface->get()] = resurface(**surface, layout.box, frame, size_at);
    }
    gmsh::model::add("domain");
  }

  int operator()(const Bounds& box) const {
    const Point from = frame_.to_gmsh(box.lower), extent = frame_.to_gmsh(box.upper) - from;
    if (is_plane()) return occ::addRectangle(from[0], from[1], 0, extent[0], extent[1]);
    return occ::addBox(from[0], from[1], from[2], extent[0], extent[1], extent[2]);
  }

  int operator()(const geometry::Ball& ball) const {
    const Point centre = frame_.to_gmsh(ball.centre);
    const double radius = ball.radius / frame_.unit;
    if (is_plane()) return occ::addDisk(centre[0], centre[1], 0, radius, radius);
    return occ::addSphere(centre[0], centre[1], centre[2], radius);
  }

  int operator()(const geometry::Cylinder& cylinder) const {
    const Point from = frame_.to_gmsh(cylinder.from), axis = (1 / frame_.unit) * cylinder.axis;
    const double radius = cylinder.radius / frame_.unit;
    if (!is_plane()) return occ::addCylinder(from[0], from[1], from[2], axis[0], axis[1], axis[2], radius);
    const Point side = (radius / norm(axis)) * Point{{-axis[1], axis[0], 0}};
    return add_outline({from - side, from + axis - side, from + axis + side, from + side});
  }

  int operator()(const geometry::Polygon& polygon) const {
    std::vector<Point> corners;
    for (const Point& corner : polygon.corners) {
      corners.push_back(frame_.to_gmsh(corner));
      corners.back()[2] = is_plane() ? 0 : -1;
    }
    const int outline = add_outline(corners);
    if (is_plane()) return outline;
    gmsh::vectorpair made;
    occ::extrude({{2, outline}}, 0, 0, 3, made);
    return made.at(1).second;
  }

  std::vector<int> operator()(const std::shared_ptr<const geometry::ClosedSurface>& surface) const {
    return add_polyhedra(surfaces_.at(surface.get()));
  }

 private:
  bool is_plane() const { return layout_.dimension == 2; }

  const geometry::Layout& layout_;
  const Frame& frame_;
  std::map<const geometry::ClosedSurface*, geometry::NamedMesh> surfaces_;
};

// HXT would fill a volume four times as fast, but its mesh differs from run to run.
void set_options() {
  for (const auto& [name, value] : {std::pair("General.Terminal", 0.0),
                                    {"General.AbortOnError", 2},
                                    {"General.NumThreads", 1},
                                    {"Mesh.MeshSizeExtendFromBoundary", 0},
                                    {"Mesh.MeshSizeFromPoints", 0},
                                    {"Mesh.Algorithm", 6},  // frontal Delaunay
                                    {"Mesh.Smoothing", 3},
                                    {"Mesh.OptimizeThreshold", 0.4}}) {
    gmsh::option::setNumber(name, value);
  }
}

void build(const geometry::Layout& layout, const SizeField& size_at, geometry::NamedMesh& mesh) {
  const int dimension = layout.dimension;
  const Frame frame{layout.box.lower, norm(layout.box.upper - layout.box.lower)};
  const Modeller modeller(layout, frame, size_at);
  gmsh::vectorpair fluid = {{dimension, modeller(layout.box)}}, obstacles;
  for (const geometry::Layout::Part& part : layout.obstacles) {
    const auto add = [&](const auto& shape) { return std::vector<int>{modeller(shape)}; };
    for (const int tag : std::visit(add, part.solid)) obstacles.emplace_back(dimension, tag);
  }
  std::vector<gmsh::vectorpair> origins;
  if (!obstacles.empty()) occ::cut(gmsh::vectorpair(fluid), obstacles, fluid, origins);
  occ::synchronize();

  keep_short_lines_whole(frame, size_at);
  for (int axis = 0; axis < dimension; ++axis) {
    if (layout.periodic[axis]) match_sides(dimension, axis, frame.to_gmsh(layout.box.upper)[axis]);
  }
  generate(dimension, frame, size_at);
  mesh.dimension = dimension;
  for (const Point& point : nodes()) mesh.points.push_back(frame.from_gmsh(point));
  mesh.cells = simplices(dimension);
  for (const auto& [side_dimension, tag] : entities(dimension - 1))
    mesh.patches.push_back({"", simplices(side_dimension, tag)});
}

}  // namespace
}  // namespace pfem::mesher

void pfem_mesh_with_gmsh(const pfem::geometry::Layout& layout,
                         const std::function<double(const pfem::Point&)>& size_at,
                         pfem::geometry::NamedMesh& mesh) {
  struct Session {
    Session() { gmsh::initialize(0, nullptr, false); }
    ~Session() { gmsh::finalize(); }
  } const session;
  try {
    pfem::mesher::set_options();
    pfem::mesher::build(layout, size_at, mesh);
  } catch (const std::string& message) {
    throw std::runtime_error(message);
  }
}
