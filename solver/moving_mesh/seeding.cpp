#include "solver/moving_mesh/seeding.h"

#include "absl/strings/str_cat.h"
#include "solver/mesh/walls.h"
#include "solver/moving_mesh/alpha_shape.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: how far apart the nodes start, and how near to a wall one must be to start on it.
constexpr double kApart = 0.55, kOnWall = 0.03;
// How far a shore may be from the nearest seed on its surface.
constexpr double kFarthestShore = 2;
constexpr int kBisections = 40, kMostRises = 4;

template <int Dim>
class Seeder {
 public:
  Seeder(const mesh::Mesh<Dim>& domain, const Spacing<Dim>& spacing, const Structures<Dim>& structures,
         Fluid<Dim>& fluid)
      : domain_(domain),
        spacing_(spacing),
        surfaces_(structures.surfaces),
        bed_(structures.bed),
        fluid_(fluid) {}

  absl::Status check_regions() const {
    for (Index i = 0; i < count_of(problem_.regions); ++i) {
      const problem::Region& region = problem_.regions[i];
      if (!problem_.materials[region.material].is_fluid() ||
          std::ranges::any_of(inset_,
                              [&](const Vec<Dim>& point) { return region.contains(convert<Point>(point)); }))
        continue;
      return absl::InvalidArgumentError(
          absl::StrCat("regions[", i, "]: this region of ", problem_.materials[region.material].name,
                       " holds no nodes; it lies outside the domain, or is thinner than an element"));
    }
    return absl::OkStatus();
  }

  // Those that say more about the shape come first, and keep the others away.
  void place_nodes() {
    std::vector<MaterialId> painted;
    for (const Vec<Dim>& point : inset_) painted.push_back(fluid_at(point));
    std::vector<Seed> seeds;
    for (Index node = 0; node < domain_.node_count(); ++node) {
      if (painted[node] != kVoid) seeds.push_back(seed_at(domain_.points[node], inset_[node], node, false));
      for (const Index other : domain_.nodes_at[node]) {
        if (painted[node] < painted[other]) seeds.push_back(crossing(node, other, painted[node]));
      }
    }
    for (std::size_t i = 0, count = seeds.size(); bed_ && i < count; ++i) {
      if (const auto shore = shore_beside(seeds[i])) seeds.push_back(*shore);
    }
    std::ranges::stable_sort(seeds, {}, &Seed::order);
    for (const Seed& seed : seeds) {
      if (has_room(seed)) plant(seed);
    }
  }

  void fill_cells() {
    const Triangulation<Dim> all = triangulate(fluid_.nodes);
    std::vector<MaterialId> materials;
    for (const mesh::Cell<Dim>& cell : all.cells) materials.push_back(material_of(cell));
    fluid_.tiling.take(all, materials, fluid_.nodes.count());
    fluid_.measure();
    for (Index cell = 0; cell < fluid_.tiling.cell_count(); ++cell) {
      for (const Index node : fluid_.tiling.cells[cell])
        fluid_.nodes.held(node)[fluid_.tiling.material[cell]] += fluid_.elements.volume[cell] / (Dim + 1);
    }
  }

 private:
  struct Seed {
    Node<Dim> node;
    Vec<Dim> inside;  // a point in the fluid, a hair away
    std::tuple<int, bool, double> order;
  };

  // A bed's surface only approaches what is painted. A gap between the two takes what lies above.
  const problem::Region* region_at(const Vec<Dim>& at) const {
    auto point = convert<Point>(at);
    if (bed_ && bed_->height_over(at) < 0) return nullptr;
    for (int rise = 0; bed_ && rise < kMostRises && problem_.material_at(point) == problem_.bed(); ++rise)
      point[problem_.vertical_axis] += problem_.up * bed_->size / 4;
    return problem_.region_at(point);
  }

  MaterialId fluid_at(const Vec<Dim>& at) const {
    const problem::Region* region = region_at(at);
    const auto displaces = [&](const problem::Body& body) {
      return contains(body.shape, convert<Point>(at));
    };
    return region == nullptr || !problem_.materials[region->material].is_fluid() ||
                   std::ranges::any_of(problem_.bodies, displaces)
               ? kVoid
               : region->material;
  }

  Seed seed_at(const Vec<Dim>& position, const Vec<Dim>& inside, Index guide, bool is_crossing,
               int more_rank = 0) const {
    Node<Dim> node{.position = position, .size = spacing_.at(guide), .guide = guide};
    std::vector<Vec<Dim>> normals;
    for (int wall = 0; wall < Dim && (is_crossing || domain_.on_boundary[guide]); ++wall) {
      const auto touch = surfaces_.nearest(node.position, kOnWall * node.size, [&](const auto& found) {
        return std::ranges::none_of(normals, [&](const Vec<Dim>& known) {
          return std::abs(dot(known, found.normal)) > mesh::kSmoothCosine;
        });
      });
      if (!touch) break;
      node.position -= touch->away;
      node.wall_normal += normals.emplace_back(touch->normal);
      ++node.walls;
    }
    if (node.walls > 0) node.wall_normal = (1 / norm(node.wall_normal)) * node.wall_normal;
    return {node,
            inside,
            {-node.walls - (is_crossing ? 1 : 0) - more_rank, !is_crossing,
             norm(position - domain_.points[guide])}};
  }

  Seed crossing(Index from, Index to, MaterialId material) const {
    const auto along = [](const Vec<Dim>& a, const Vec<Dim>& b, double share) { return a + share * (b - a); };
    double in = 0, out = 1;
    for (int round = 0; round < kBisections; ++round) {
      const double middle = (in + out) / 2;
      (fluid_at(along(inset_[from], inset_[to], middle)) == material ? in : out) = middle;
    }
    return seed_at(along(domain_.points[from], domain_.points[to], in), along(inset_[from], inset_[to], in),
                   in < 0.5 ? from : to, true);
  }

  // The domain's mesh has no nodes where a surface meets a bed, so one is sought level with a seed nearby.
  std::optional<Seed> shore_beside(const Seed& seed) const {
    const Node<Dim>& node = seed.node;
    if (std::get<1>(seed.order) || node.walls > 0) return std::nullopt;
    const auto bank =
        surfaces_.nearest(node.position, kFarthestShore * node.size, [&](const bodies::Touch<Dim>& touch) {
          return surfaces_.all[touch.surface].kind == bodies::Surface<Dim>::Kind::kBed;
        });
    Vec<Dim> way = bank ? -1 * bank->normal : Vec<Dim>{};
    way[problem_.vertical_axis] = 0;
    if (way == Vec<Dim>{}) return std::nullopt;
    const Vec<Dim> path = (kFarthestShore * node.size / norm(way)) * way;
    const auto hit = surfaces_.first_hit(node.position, node.position + path, node.size, false);
    if (!hit) return std::nullopt;
    return seed_at(
        geometry::blend(surfaces_.all[hit->touch.surface].now[hit->touch.facet], hit->touch.weights),
        seed.inside, node.guide, true, 1);
  }

  // The two sides of a thin sheet or wall may lie near each other.
  bool has_room(const Seed& seed) const {
    const Node<Dim>& node = seed.node;
    const auto is_free = [&](Index guide) {
      return std::ranges::none_of(planted_[guide], [&](Index planted) {
        const Node<Dim>& other = fluid_.nodes[planted];
        const bool is_across = dot(node.wall_normal, other.wall_normal) < -mesh::kSmoothCosine ||
                               (!std::get<1>(seed.order) && other.walls > node.walls);
        return norm(other.position - node.position) < (is_across ? kApart / 3 : kApart) * node.size;
      });
    };
    return is_free(node.guide) && std::ranges::all_of(domain_.nodes_at[node.guide], is_free);
  }

  void plant(Seed seed) {
    seed.node.velocity = region_at(seed.inside)->velocity.at(seed.node.position, 0);
    planted_[seed.node.guide].push_back(fluid_.nodes.add(seed.node));
  }

  MaterialId material_of(const mesh::Cell<Dim>& cell) const {
    Simplex<Dim> corners;
    double size = 0;
    for (int k = 0; k <= Dim; ++k) {
      corners[k] = fluid_.nodes[cell[k]].position;
      size = std::max(size, fluid_.nodes[cell[k]].size);
    }
    const Vec<Dim> middle = geometry::middle_of(corners);
    const auto is_walled_off = [&](Index node) {
      if (fluid_.nodes[node].walls == 0) return false;
      const Vec<Dim>& corner = fluid_.nodes[node].position;
      const auto wall = surfaces_.nearest(middle, 2 * norm(middle - corner));
      return wall && wall->gap() < 1e-9 * size;
    };
    if (longest_edge<Dim>(corners) > 1.5 * kTearingAlpha * size) return kVoid;
    const auto foot = std::ranges::find_if(cell, [&](Index node) { return fluid_.nodes[node].walls > 0; });
    return foot != cell.end() && is_walled_off(*foot) ? kVoid : fluid_at(middle);
  }

  const mesh::Mesh<Dim>& domain_;
  const Spacing<Dim>& spacing_;
  const bodies::Surfaces<Dim>& surfaces_;
  const std::optional<Bed<Dim>>& bed_;
  Fluid<Dim>& fluid_;
  const problem::Problem& problem_ = fluid_.problem;
  const std::vector<Vec<Dim>> inset_ = mesh::inset_points(domain_);
  std::vector<std::vector<Index>> planted_ = std::vector<std::vector<Index>>(inset_.size());  // by guide
};

}  // namespace

template <int Dim>
absl::Status seed(const mesh::Mesh<Dim>& domain, const Spacing<Dim>& spacing,
                  const Structures<Dim>& structures, Fluid<Dim>& fluid) {
  Seeder<Dim> seeder(domain, spacing, structures, fluid);
  if (absl::Status status = seeder.check_regions(); !status.ok()) return status;
  seeder.place_nodes();
  seeder.fill_cells();
  return absl::OkStatus();
}

template absl::Status seed(const mesh::Mesh<2>&, const Spacing<2>&, const Structures<2>&, Fluid<2>&);
template absl::Status seed(const mesh::Mesh<3>&, const Spacing<3>&, const Structures<3>&, Fluid<3>&);

}  // namespace pfem::moving_mesh
