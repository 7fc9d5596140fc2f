#include "solver/output/gallery.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "solver/base/parallel.h"
#include "solver/output/markup.h"
#include "solver/output/painter.h"
#include "solver/output/palette.h"
#include "solver/output/results_folder.h"
#include "solver/output/vtk_reader.h"

namespace pfem::output {
namespace {

constexpr int kMostFrames = 6;
constexpr PictureSize kPictureSize = {110'000, 1000};

struct Frame {
  double time = 0;
  std::shared_ptr<const Painter> painter;
  std::vector<NodalValues> levels;
  std::vector<NodalValues> fields;  // as in shown_fields()
};

struct ShownField {
  std::string array, title, unit;
  bool is_vector = false;
};

std::vector<ShownField> shown_fields(const problem::Problem& problem) {
  std::vector<ShownField> shown;
  shown.reserve(problem.scalars.size());
  for (const problem::Scalar& scalar : problem.scalars)
    shown.push_back({scalar.name, escape(scalar.name), ""});
  if (problem.materials.empty() && problem.grains.empty()) return shown;
  shown.push_back({"velocity", "Speed", "m/s", true});
  if (problem.materials.empty()) return shown;
  if (problem.solves_flow()) shown.push_back({"pressure", "Pressure", "Pa"});
  if (problem.solid_count() > 0) {
    shown.push_back({"displacement", "Displacement", "m", true});
    shown.push_back({"stress", "Von Mises stress", "Pa"});
  }
  return shown;
}

Scene scene_of(const problem::Problem& problem) {
  Scene scene{problem.vertical_axis, problem.up, {}, problem.has_moving_mesh(), !problem.grains.empty()};
  for (const problem::Material& material : problem.materials)
    scene.materials.push_back({material.density, !material.is_fluid()});
  return scene;
}

// Only the first frame of a fixed mesh without grains gets a painter.
std::optional<Frame> read_frame(const std::filesystem::path& path, const problem::Problem& problem,
                                bool is_first) {
  const absl::StatusOr<VtkReader> file = VtkReader::open(path);
  if (!file.ok()) return std::nullopt;
  bool whole = true;
  const auto read = [&](const std::string& name) {
    absl::StatusOr<NodalValues> values = file->read_all<float>(name);
    whole = whole && values.ok();
    return std::move(values).value_or(NodalValues());
  };
  Frame frame;
  frame.time = file->time;
  if (is_first || !file->domain.empty()) {
    auto stage = Stage::read(problem.dimension, file->domain, !problem.grains.empty(),
                             [&](const std::string& name) { return file->read_whole(name); });
    if (!stage.ok()) return std::nullopt;
    frame.painter = std::make_shared<Painter>(*std::move(stage), scene_of(problem), kPictureSize);
  }
  for (const ShownField& shown : shown_fields(problem)) {
    frame.fields.push_back(shown.is_vector ? magnitudes(read(shown.array)) : read(shown.array));
  }
  for (const auto& material : problem.materials) {
    frame.levels.push_back(read(problem::level_field(material.name)));
  }
  if (!whole) return std::nullopt;
  return frame;
}

std::vector<Frame> read_frames(const std::filesystem::path& folder, const problem::Problem& problem) {
  int count = 0;
  while (std::filesystem::exists(folder / snapshot_file(count))) ++count;
  const int wanted = std::min(count, kMostFrames);
  std::vector<std::optional<Frame>> read(wanted);
  for_tasks(wanted, [&](Index i) {
    read[i] = read_frame(folder / snapshot_file(i * (count - 1) / std::max(wanted - 1, 1)), problem, i == 0);
  });
  std::vector<Frame> frames;
  for (std::optional<Frame>& frame : read) {
    if (frame && frame->painter == nullptr && !frames.empty()) frame->painter = frames[0].painter;
    if (frame && frame->painter != nullptr) frames.push_back(*std::move(frame));
  }
  return frames;
}

std::string css(const Colour& colour) {
  return absl::StrFormat("rgb(%.0f,%.0f,%.0f)", colour[0], colour[1], colour[2]);
}

std::string colour_bar(double low, double high, const std::string& unit) {
  std::string stops;
  for (int i = 0; i <= 4; ++i) stops += "," + css(ramp(i / 4.0));
  return absl::StrFormat("%.3g <i class='bar' style='background:linear-gradient(90deg%s)'></i> %.3g %s", low,
                         stops, high, unit);
}

}  // namespace

std::string gallery_html(const problem::Problem& problem, const std::filesystem::path& folder) {
  const std::vector<Frame> frames = read_frames(folder, problem);
  if (frames.empty()) return "";
  const Scene scene = scene_of(problem);

  struct Row {
    std::string heading;
    std::function<Canvas(const Frame&)> draw;
  };
  std::vector<Row> rows;
  if (problem.materials.size() > 1 || scene.is_moving || scene.has_grains) {
    std::string legend;
    const auto add = [&](const Colour& colour, const std::string& name) {
      absl::StrAppend(&legend, "<i style='background:", css(colour), "'></i> ", escape(name), " ");
    };
    for (std::size_t m = 0; m < problem.materials.size(); ++m)
      add(material_colour(scene, m), problem.materials[m].name);
    for (std::size_t kind = 0; kind < problem.grains.size(); ++kind)
      add(grain_colour(kind), problem.grains[kind].name);
    if (!problem.bodies.empty()) add(kBody, "bodies");
    rows.push_back({"Materials <small>" + legend + "</small>",
                    [](const Frame& frame) { return frame.painter->materials(frame.levels); }});
  }
  const std::vector<ShownField> shown = shown_fields(problem);
  for (std::size_t field = 0; field < shown.size(); ++field) {
    const auto& [array, title, unit, is_vector] = shown[field];
    RangeFinder finder;
    for (const Frame& frame : frames) finder.add(scene.for_scale(array, frame.fields[field], frame.levels));
    const std::pair<double, double> range = finder.range(array);
    const double low = is_vector ? 0 : range.first;
    rows.push_back(
        {absl::StrCat(title, problem.dimension == 3 && !scene.is_moving ? " on the middle plane" : "",
                      " <small>", colour_bar(low, range.second, unit), "</small>"),
         [&shown, field, low, range](const Frame& frame) {
           return frame.painter->field(shown[field].array, frame.fields[field], low, range.second,
                                       frame.levels);
         }});
  }

  std::vector<std::string> figures(rows.size() * frames.size());
  for_tasks(count_of(figures), [&](Index i) {
    const Frame& frame = frames[i % frames.size()];
    figures[i] = absl::StrFormat(
        "<figure><img width='%d' height='%d' alt='The flow at %g s' src='data:image/png;base64,%s'>"
        "<figcaption>t = %g s</figcaption></figure>\n",
        frame.painter->width(), frame.painter->height(), frame.time,
        absl::Base64Escape(rows[i / frames.size()].draw(frame).png()), frame.time);
  });
  std::string html;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    absl::StrAppend(&html, "<h3>", rows[row].heading, "</h3>\n<div class='frames'>\n");
    for (std::size_t i = 0; i < frames.size(); ++i) html += figures[row * frames.size() + i];
    html += "</div>\n";
  }
  return html;
}

}  // namespace pfem::output
