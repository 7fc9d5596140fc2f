#include "solver/output/painter.h"

#include <limits>

#include "solver/output/palette.h"

namespace pfem::output {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Colour kWall = {{190, 195, 203}};
constexpr double kInterfaceOpacity = 0.7, kSkinOpacity = 0.35;
constexpr Colour kFrame = {{148, 160, 176}};

// As if the grid filled its box with squares or cubes, of two or six elements each.
double elements_per_metre(const problem::Grid& grid, const geometry::Bounds& box) {
  const Point extent = box.upper - box.lower;
  const double elements = static_cast<double>(grid.cells.size()) / (grid.dimension + 1);
  return grid.dimension == 2 ? std::sqrt(elements / (2 * extent[0] * extent[1]))
                             : std::cbrt(elements / (6 * extent[0] * extent[1] * extent[2]));
}

Point unit(const Point& vector) {
  return norm(vector) > 0 ? (1 / norm(vector)) * vector : vector;
}

Point normal_of(const std::array<Point, 3>& corners) {
  return cross(corners[1] - corners[0], corners[2] - corners[0]);
}

double brightness(const Point& normal) {
  return 0.45 + 0.55 * std::abs(dot(unit(normal), unit({{0.4, 0.55, 0.75}})));
}

Colour glossy(const Point& normal, const Colour& colour) {
  const double glint = 0.5 * std::pow(std::abs(dot(unit(normal), unit({{0.15, 0.75, 0.65}}))), 30);
  return (1 - glint) * brightness(normal) * colour + glint * Colour{{255, 255, 255}};
}

}  // namespace

NodalValues magnitudes(const NodalValues& vectors) {
  NodalValues lengths;
  for (std::size_t i = 0; i + 2 < vectors.size(); i += 3)
    lengths.push_back(std::sqrt(vectors[i] * vectors[i] + vectors[i + 1] * vectors[i + 1] +
                                vectors[i + 2] * vectors[i + 2]));
  return lengths;
}

Painter::Painter(Stage stage, Scene scene, PictureSize size)
    : grid_(std::move(stage.grid)),
      body_(std::move(stage.body)),
      radius_(std::move(stage.radius)),
      grain_(std::move(stage.grain)),
      scene_(std::move(scene)),
      camera_(grid_, scene_, size),
      elements_per_metre_(elements_per_metre(grid_, camera_.box)) {
  if (grid_.dimension == 2) {
    section_.resize(grid_.cells.size() / 3);
    for (std::size_t i = 0; i < grid_.cells.size(); ++i) {
      section_[i / 3][i % 3] = {grid_.cells[i], grid_.cells[i], 0};
    }
  } else {
    const int axis = camera_.depth_axis;
    NodalValues depth(grid_.points.size() / 3);
    for (Index i = 0; i < count_of(depth); ++i) {
      depth[i] = static_cast<float>(node(i)[axis] - (camera_.box.lower[axis] + camera_.box.upper[axis]) / 2);
    }
    section_ = zero_surface(depth);
    find_outer_faces();
  }
  section_spots_.reserve(static_cast<std::size_t>(width()) * height());
  for (Index i = 0; i < count_of(section_); ++i) {
    Canvas::for_spots(on_screen(section_[i]), width(), height(),
                      [&](const Canvas::Spot& spot) { section_spots_.emplace_back(spot, i); });
  }
  draw_backdrop();
}

Point Painter::node(Index index) const {
  const double* coordinates = &grid_.points[3L * index];
  return {{coordinates[0], coordinates[1], coordinates[2]}};
}

std::array<Point, 3> Painter::on_screen(const Triangle& triangle) const {
  std::array<Point, 3> corners;
  for (int k = 0; k < 3; ++k) {
    const auto& [from, to, share] = triangle[k];
    corners[k] = project(node(from) + share * (node(to) - node(from)));
  }
  return corners;
}

std::vector<Painter::Triangle> Painter::zero_surface(const NodalValues& level) const {
  std::vector<Triangle> triangles;
  for (std::size_t first = 0; first < grid_.cells.size(); first += 4) {
    std::array<Vertex, 4> crossings{};
    int count = 0;
    for (std::size_t j = first; j < first + 4; ++j) {
      for (std::size_t k = first; k < first + 4 && level[grid_.cells[j]] > 0; ++k) {
        const Index from = grid_.cells[j];
        const Index to = grid_.cells[k];
        if (level[to] <= 0) crossings[count++] = {from, to, level[from] / (level[from] - level[to])};
      }
    }
    for (int k = 0; k + 2 < count; ++k) {
      triangles.push_back({crossings[k], crossings[k + 1], crossings[k + 2]});
    }
  }
  return triangles;
}

// The faces that only one tetrahedron has, anticlockwise as seen from the fluid.
void Painter::find_outer_faces() {
  std::vector<std::array<Index, 4>> faces;  // its nodes in order, and the one opposite
  faces.reserve(grid_.cells.size());
  for (std::size_t first = 0; first < grid_.cells.size(); first += 4) {
    std::array<Index, 4> n{};
    std::copy_n(&grid_.cells[first], 4, n.begin());
    std::ranges::sort(n);
    faces.insert(faces.end(),
                 {n, {n[0], n[1], n[3], n[2]}, {n[0], n[2], n[3], n[1]}, {n[1], n[2], n[3], n[0]}});
  }
  std::ranges::sort(faces);
  for (std::size_t i = 0; i < faces.size(); ++i) {
    const auto [a, b, c, opposite] = faces[i];
    if (i + 1 < faces.size() && std::equal(&faces[i][0], &faces[i][3], faces[i + 1].begin())) {
      ++i;
    } else {
      const bool faces_in = dot(cross(node(b) - node(a), node(c) - node(a)), node(opposite) - node(a)) > 0;
      outer_faces_.push_back({a, faces_in ? b : c, faces_in ? c : b});
    }
  }
}

// Only those that face the camera, so a vessel shows its far side.
void Painter::draw_facets(Canvas& canvas) const {
  for (std::size_t first = 0; first < grid_.facets.size(); first += 3) {
    std::array<Point, 3> corners;
    for (int k = 0; k < 3; ++k) corners[k] = project(node(grid_.facets[first + k]));
    const Point normal = normal_of(corners);
    const Colour colour =
        (grid_.dimension == 2 ? 1 : brightness(normal)) * (body_[grid_.facets[first]] >= 0 ? kBody : kWall);
    if (grid_.dimension == 2 || normal[2] < 0) canvas.fill(corners, [&](const Vec<3>&) { return colour; });
  }
}

// In 2D, all that a fixed grid leaves free. In 3D, the faces off the box's sides that are seen from the
// fluid: so the near side of an obstacle, and the far side of a vessel.
void Painter::draw_walls(Canvas& canvas) const {
  if (grid_.dimension == 2) {
    for (const int bits : {1, 2}) {
      const Point behind{{0, 0, 1}};
      canvas.fill({project(camera_.box.lower) + behind, project(camera_.corner(bits)) + behind,
                   project(camera_.box.upper) + behind},
                  [&](const Vec<3>&) { return scene_.is_moving ? kBackground : kWall; });
    }
  }
  if (scene_.is_moving) return draw_facets(canvas);
  const double rounding = 1e-9 * norm(camera_.box.upper - camera_.box.lower);
  for (const auto& face : outer_faces_) {
    const Point middle = (1.0 / 3) * (node(face[0]) + node(face[1]) + node(face[2]));
    if (std::ranges::min((middle - camera_.box.lower).values) < rounding ||
        std::ranges::min((camera_.box.upper - middle).values) < rounding)
      continue;
    const std::array<Point, 3> corners = {project(node(face[0])), project(node(face[1])),
                                          project(node(face[2]))};
    const Point normal = normal_of(corners);
    if (normal[2] < 0)
      canvas.fill(corners, [shade = brightness(normal) * kWall](const Vec<3>&) { return shade; });
  }
}

void Painter::draw_backdrop() {
  for (int bits = 0; bits < 8; ++bits) {
    for (int axis = 0; axis < 3; ++axis) {
      backdrop_.line(project(camera_.corner(bits)), project(camera_.corner(bits | 1 << axis)), kFrame);
    }
  }
  draw_walls(backdrop_);
}

// shade(value_of, nearest, next, gap): value_of interpolates nodal values; the pixel lies in the material
// `nearest`, `gap` pixels from `next`.
template <class Shade>
void Painter::draw_section(const std::vector<NodalValues>& levels, const Shade& shade, Canvas& canvas) const {
  // Levels are known only a few elements far, so on a mesh finer than the pixels the gap counts elements.
  const double per_metre = std::max(camera_.pixels_per_metre, elements_per_metre_);
  for (const auto& entry : section_spots_) {
    canvas.dab(entry.first, [&](const Vec<3>& weights) {
      const Sampler value_of{section_[entry.second], weights};
      std::pair<double, std::size_t> nearest = {-kInfinity, 0};
      std::pair<double, std::size_t> next = nearest;
      for (std::size_t m = 0; m < levels.size(); ++m) {
        next = std::max(next, {value_of(levels[m]), m});
        if (next > nearest) std::swap(next, nearest);
      }
      if (scene_.is_moving && nearest.first < 0) return kBackground;
      return shade(value_of, nearest.second, next.second, (nearest.first - next.first) / 2 * per_metre);
    });
  }
}

// shade(value_of) gives the colour.
template <class Shade>
void Painter::draw_interface(const NodalValues& level, const Shade& shade, Canvas& canvas) const {
  // Normals averaged at the nodes inside make the surface look smooth.
  const std::vector<Triangle> surface = zero_surface(level);
  std::vector<Point> normals(level.size());
  for (const Triangle& triangle : surface) {
    const Point normal = normal_of(on_screen(triangle));
    const double side =
        dot(normal, project(node(triangle[0].to)) - project(node(triangle[0].from))) > 0 ? 1 : -1;
    for (const Vertex& vertex : triangle) {
      for (const Index end : {vertex.from, vertex.to}) normals[end] += side * normal;
    }
  }
  for (const Triangle& triangle : surface) {
    canvas.fill(on_screen(triangle), [&](const Vec<3>& weights) {
      Point normal;
      for (int k = 0; k < 3; ++k) {
        normal += weights[k] * unit(normals[triangle[k].from] + normals[triangle[k].to]);
      }
      return glossy(normal, shade(Sampler{triangle, weights}));
    });
  }
}

// Where a material lies against the boundary: each face, clipped to it. On a moving mesh the free surface is
// among them, and is smoothed where it has no crease.
template <class Shade>
void Painter::draw_skin(const NodalValues& level, const Shade& shade, Canvas& canvas) const {
  constexpr double kCreaseCosine = 0.8;
  std::vector<Point> normals(level.size());
  for (const auto& face : outer_faces_) {
    const Point normal = normal_of({project(node(face[0])), project(node(face[1])), project(node(face[2]))});
    for (const Index corner : face) normals[corner] += normal;
  }
  for (const auto& face : outer_faces_) {
    std::vector<Vertex> outline;
    for (int k = 0; k < 3; ++k) {
      const Index from = face[k];
      const Index to = face[(k + 1) % 3];
      if (level[from] > 0) outline.push_back({from, from, 0});
      if ((level[from] > 0) != (level[to] > 0)) {
        outline.push_back({from, to, level[from] / (level[from] - level[to])});
      }
    }
    for (std::size_t k = 1; k + 1 < outline.size(); ++k) {
      const Triangle triangle = {outline[0], outline[k], outline[k + 1]};
      const Point flat = unit(normal_of(on_screen(triangle)));
      canvas.fill(on_screen(triangle), [&](const Vec<3>& weights) {
        const Colour colour = shade(Sampler{triangle, weights});
        if (!scene_.is_moving) return 0.9 * brightness(flat) * colour;
        Point normal;
        for (int j = 0; j < 3; ++j) {
          const Point mean = unit(normals[triangle[j].from]);
          normal += weights[j] * (dot(mean, flat) > kCreaseCosine ? mean : flat);
        }
        return glossy(normal, colour);
      });
    }
  }
}

template <class Shade>
void Painter::draw_drops(const NodalValues& level, const Shade& shade, Canvas& canvas) const {
  for (const Index drop : grid_.drops) {
    if (level[drop] <= 0) continue;
    const Colour colour =
        shade(Sampler{{Vertex{drop, drop, 0}, {drop, drop, 0}, {drop, drop, 0}}, {{1, 0, 0}}});
    canvas.ball(project(node(drop)), radius_[drop] * camera_.pixels_per_metre,
                [&](const Point&) { return colour; });
  }
}

// A disc has a darker rim, so that those which touch stay apart.
template <class Paint>
void Painter::draw_grains(const Paint& colour, Canvas& canvas) const {
  for (const Index grain : grid_.drops) {
    const std::optional<Colour> own = grain_.empty() || grain_[grain] < 0 ? std::nullopt : colour(grain);
    if (!own) continue;
    canvas.ball(project(node(grain)), radius_[grain] * camera_.pixels_per_metre, [&](const Point& normal) {
      return (grid_.dimension == 3 ? brightness(normal) : normal[2] > -0.55 ? 0.7 : 1) * *own;
    });
  }
}

Canvas Painter::materials(const std::vector<NodalValues>& levels) const {
  Canvas canvas = backdrop_;
  std::vector<Colour> colours(levels.size());
  for (std::size_t m = 0; m < levels.size(); ++m) colours[m] = material_colour(scene_, m);
  if (grid_.dimension == 2) {
    const auto shade = [&](const auto&, std::size_t nearest, std::size_t next, double gap) {
      return colours[next] + std::min(1.0, 0.5 + gap) * (colours[nearest] - colours[next]);
    };
    draw_section(levels, shade, canvas);
  }
  // The solids, the grains, the fluids' interfaces and their skins. Each of the last two may be a veil.
  const bool hides = !grain_.empty() || std::ranges::any_of(body_, [](float body) { return body >= 0; });
  const auto draw = [&](bool are_solid, bool is_skin) {
    const Canvas before = canvas;
    for (std::size_t m = 0; m < levels.size(); ++m) {
      const auto plain = [&](const Sampler&) { return colours[m]; };
      if (scene_.materials[m].is_solid != are_solid) continue;
      if (grid_.dimension == 3 && m != scene_.background())
        is_skin ? draw_skin(levels[m], plain, canvas) : draw_interface(levels[m], plain, canvas);
      if (is_skin) draw_drops(levels[m], plain, canvas);
    }
    if (grid_.dimension == 3 && hides && !are_solid)
      canvas.blend(before, 1 - (is_skin ? kSkinOpacity : kInterfaceOpacity));
  };
  draw(true, false);
  draw(true, true);
  draw_grains(
      [&](Index grain) { return std::optional(grain_colour(static_cast<std::size_t>(grain_[grain]))); },
      canvas);
  draw(false, false);
  draw(false, true);
  return canvas;
}

Canvas Painter::field(const std::string& array, const NodalValues& values, double low, double high,
                      const std::vector<NodalValues>& levels) const {
  Canvas canvas = backdrop_;
  const auto colour = [&](const Sampler& value_of, std::size_t material) {
    if (scene_.shows(array, material)) return ramp((value_of(values) - low) / (high - low));
    return scene_.is_moving ? kWall : kBackground;
  };
  const auto shade = [&](const Sampler& value_of, std::size_t nearest, std::size_t, double gap) {
    return kInk + std::min(1.0, gap) * (colour(value_of, nearest) - kInk);
  };
  const bool shows_surfaces = scene_.is_moving && grid_.dimension == 3;
  if (!shows_surfaces) draw_section(levels, shade, canvas);
  for (std::size_t m = 0; m < levels.size(); ++m) {
    const auto own = [&](const Sampler& value_of) { return colour(value_of, m); };
    if (shows_surfaces) {
      draw_interface(levels[m], own, canvas);
      draw_skin(levels[m], own, canvas);
    }
    draw_drops(levels[m], own, canvas);
  }
  // In front of a section they would hide it, so only those that it cuts are drawn.
  const int axis = camera_.depth_axis;
  draw_grains(
      [&](Index grain) -> std::optional<Colour> {
        if (grid_.dimension == 3 && !shows_surfaces &&
            std::abs(node(grain)[axis] - camera_.box.middle()[axis]) > radius_[grain])
          return std::nullopt;
        return array == "velocity" || array == "density" ? ramp((values[grain] - low) / (high - low)) : kWall;
      },
      canvas);
  return canvas;
}

}  // namespace pfem::output
