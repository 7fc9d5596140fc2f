#include <numbers>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "solver/case/checks.h"
#include "solver/case/shapes.h"
#include "solver/mesh/box_mesher.h"

namespace pfem::cases {
namespace {

using geometry::Layout;

constexpr double kMostElements = 50e6;
// Beyond this, single precision no longer tells the cells apart well.
constexpr double kMostDivisions = 100'000;
constexpr int kMostParts = 200;
// A round obstacle gets at least this many elements around it.
constexpr double kLeastRoundElements = 16;
constexpr const char* kSizeKey = "domain.element_size";

void check_count(double elements, double along, double size, int dimension, Diagnostics& diagnostics) {
  const double excess = std::max(std::pow(elements / kMostElements, 1.0 / dimension), along / kMostDivisions);
  if (excess <= 1) return;
  diagnostics.error(
      kSizeKey,
      absl::StrFormat("the mesh would have %.3g elements, %.3g along one side; the limits are %.0f "
                      "million and %.0f",
                      elements, along, kMostElements / 1e6, kMostDivisions),
      absl::StrFormat("use %.2g or more", 1.1 * size * excess));
}

void divide_box(double size, Values& values, problem::Problem& problem) {
  const Point extent = problem.box.upper - problem.box.lower;
  double elements = problem.dimension == 2 ? 2 : 6;
  double nodes = 1, most = 0;
  for (int axis = 0; axis < problem.dimension; ++axis) {
    const double divisions = std::round(extent[axis] / size);
    if (divisions < 1) {
      return values.diagnostics.error(
          kSizeKey, absl::StrCat(size, " m is too coarse for a side of ", extent[axis], " m"),
          absl::StrCat("use ", extent[axis], " or less"));
    }
    elements *= divisions;
    nodes *= divisions + 1;
    most = std::max(most, divisions);
    problem.box.divisions[axis] = static_cast<int>(std::min(divisions, kMostDivisions));
  }
  check_count(elements, most, size, problem.dimension, values.diagnostics);
  problem.size = {nodes, elements};
}

double default_size(const geometry::Solid& solid, double domain_size) {
  double radius = geometry::kInfinity;
  if (const auto* ball = std::get_if<geometry::Ball>(&solid)) radius = ball->radius;
  if (const auto* cylinder = std::get_if<geometry::Cylinder>(&solid)) radius = cylinder->radius;
  if (std::holds_alternative<std::shared_ptr<const geometry::ClosedSurface>>(solid))
    radius = bounds_of(solid).diagonal() / (2 * std::numbers::sqrt3);
  return std::min(domain_size, 2 * std::numbers::pi * radius / kLeastRoundElements);
}

template <class Given>
std::optional<Layout::Part> check_part(const Given& given, const std::string& key, const Layout& layout,
                                       Values& values) {
  const int errors = values.diagnostics.error_count();
  const std::string size_key = child_key(key, "element_size");
  const std::optional<geometry::Solid> solid = check_solid(given.shape(), key, values);
  const std::optional<double> size =
      values.optional_positive(given.has_element_size(), given.element_size(), size_key, "0.002");
  if (!solid || values.diagnostics.error_count() > errors) return std::nullopt;

  if (const auto* polygon = std::get_if<geometry::Polygon>(&*solid);
      polygon != nullptr && crosses_itself(*polygon))
    values.diagnostics.error(child_key(key, "polygon"), "the outline crosses itself",
                             "give its corners in order");
  const geometry::Bounds bounds = bounds_of(*solid);
  for (int axis = 0; axis < layout.dimension; ++axis) {
    if (bounds.lower[axis] < layout.box.upper[axis] && bounds.upper[axis] > layout.box.lower[axis]) continue;
    values.diagnostics.error(key,
                             absl::StrFormat("this lies outside the domain, with %c from %g to %g",
                                             "xyz"[axis], bounds.lower[axis], bounds.upper[axis]),
                             "give all lengths in metres, in files too");
    return std::nullopt;
  }
  if (size > layout.element_size)
    values.diagnostics.warning(size_key, "this is coarser than domain.element_size, so it does nothing",
                               "remove it");
  Layout::Part part{"", *solid, size.value_or(default_size(*solid, layout.element_size))};
  if (const double least = layout.box.diagonal() / kMostDivisions; part.element_size < least) {
    values.diagnostics.error(
        size_key,
        absl::StrFormat("elements of %g m are past the limit of %.0f along the domain's diagonal",
                        part.element_size, kMostDivisions),
        absl::StrFormat("use %.2g or more", 1.1 * least));
  }
  return part;
}

void check_layout(const v1::Domain& domain, Values& values, problem::Problem& problem) {
  if (domain.obstacles_size() + domain.refine_size() > kMostParts) {
    return values.diagnostics.error(
        "domain", absl::StrCat("it has more than the limit of ", kMostParts, " obstacles and refinements"),
        "mesh it yourself, and give domain.mesh");
  }
  Layout& layout = problem.layout.emplace(
      Layout{problem.dimension, {problem.box.lower, problem.box.upper}, domain.element_size()});
  const std::vector<std::string> sides = problem.patch_names;
  std::set<std::string> names;
  for (const v1::Obstacle& given : domain.obstacles()) {
    const std::string key = child_key("domain.obstacles", given.name());
    values.name(given.name(), key, names);
    if (const std::string lower = absl::AsciiStrToLower(given.name());
        lower == "default" || std::ranges::count(sides, lower) > 0)
      values.diagnostics.error(key, quote(given.name()) + " names another boundary", "rename the obstacle");
    problem.patch_names.push_back(given.name());
    if (const auto part = check_part(given, key, layout, values))
      layout.obstacles.push_back({given.name(), part->solid, part->element_size});
  }
  for (int i = 0; i < domain.refine_size(); ++i) {
    const std::string key = item_key("domain.refine", i);
    if (!domain.refine(i).has_element_size())
      values.positive(false, 0, child_key(key, "element_size"), "0.002");
    if (auto part = check_part(domain.refine(i), key, layout, values))
      layout.refinements.push_back(*std::move(part));
  }
  if (values.diagnostics.has_errors()) return;

  // Small meshes have most of their nodes on the boundary, but then the count hardly matters.
  const double elements = std::ceil(layout.estimate_elements());
  problem.size = {std::ceil(elements / (problem.dimension == 2 ? 1.9 : 4.8)), elements};
  if (elements == 0)
    values.diagnostics.error("domain.obstacles", "the obstacles leave nothing of the domain",
                             "give all lengths in metres, in files too");
  if (elements <= kMostElements) return;
  values.diagnostics.error(
      "domain",
      absl::StrFormat("the mesh would have about %.2g elements; the limit is %.0f million", elements,
                      kMostElements / 1e6),
      "use larger element sizes");
}

void check_mesh_file(const v1::Domain& domain, Values& values, problem::Problem& problem) {
  if (domain.has_box() || domain.has_element_size() || !domain.obstacles().empty() ||
      !domain.refine().empty()) {
    values.diagnostics.error("domain.mesh", "a mesh cannot go with box, element_size, obstacles or refine",
                             "remove those: the file is the whole domain");
  }
  const geometry::NamedMesh& mesh = *problem.mesh;
  values.cells = std::make_shared<const geometry::CellFinder>(mesh);
  const geometry::Bounds& bounds = values.cells->bounds();
  // The divisions only say how finely the checks sample.
  problem.box = {bounds.lower, bounds.upper, {100, 100, 100}};
  problem.size = {static_cast<double>(mesh.points.size()), static_cast<double>(mesh.cell_count())};
  for (const geometry::NamedMesh::Patch& patch : mesh.patches) {
    if (!patch.faces.empty()) problem.patch_names.push_back(patch.name);
  }
  if (problem.size.elements > kMostElements) {
    values.diagnostics.error("domain.mesh",
                             absl::StrFormat("the mesh has %d elements; the limit is %.0f million",
                                             mesh.cell_count(), kMostElements / 1e6),
                             "use a coarser one");
  }
}

}  // namespace

void find_dimension(const v1::Domain& domain, CaseFiles& files, Diagnostics& diagnostics,
                    problem::Problem& problem) {
  if (domain.has_mesh()) {
    problem.mesh = files.mesh(domain.mesh(), "domain.mesh");
    if (problem.mesh != nullptr) problem.dimension = problem.mesh->dimension;
    return;
  }
  problem.dimension = domain.box().min_size();
  if (problem.dimension == 2 || problem.dimension == 3) return;
  diagnostics.error("domain.box.min", absl::StrCat("expected 2 or 3 values, found ", problem.dimension),
                    "write domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.02}");
}

void check_domain(const v1::Domain& domain, Values& values, problem::Problem& problem) {
  if (problem.mesh != nullptr) {
    check_mesh_file(domain, values, problem);
    // It keeps the mesh alive for the finder.
    problem.holds = [mesh = problem.mesh, cells = values.cells](const Point& point) {
      return cells->holds(point);
    };
    return;
  }
  problem.patch_names = mesh::box_patch_names(problem.dimension);
  const int errors = values.diagnostics.error_count();
  std::tie(problem.box.lower, problem.box.upper) = check_box(domain.box(), "domain.box", values);
  const double size = values.positive(domain.has_element_size(), domain.element_size(), kSizeKey, "0.01");
  if (values.diagnostics.error_count() == errors) divide_box(size, values, problem);
  if (values.diagnostics.error_count() > errors) {
    for (const v1::Obstacle& obstacle : domain.obstacles()) problem.patch_names.push_back(obstacle.name());
  } else if (!domain.obstacles().empty() || !domain.refine().empty()) {
    check_layout(domain, values, problem);
  }
  problem.holds = [box = geometry::Bounds{problem.box.lower, problem.box.upper},
                   layout = problem.layout](const Point& point) {
    return box.distance(point) == 0 && (!layout || layout->obstacle_at(point) == nullptr);
  };
}

}  // namespace pfem::cases
