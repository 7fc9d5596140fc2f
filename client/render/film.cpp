#include "client/render/film.h"

#include "absl/strings/match.h"
#include "solver/base/status.h"
#include "solver/output/palette.h"
#include "solver/output/results_folder.h"

namespace pfem::render {
namespace {

constexpr const char* kMaterials = "materials";
constexpr std::size_t kMostSampled = 12;

}  // namespace

absl::StatusOr<Film> Film::plan(Snapshots snapshots, const v1::CaseOutline& outline, const Settings& settings,
                                const std::vector<int>& shown) {
  if (outline.materials().empty() && outline.bodies().empty() && outline.grains().empty())
    return absl::InternalError("the server cannot read the job's case");
  Film film;
  film.snapshots_ = std::move(snapshots);
  film.size_ = {INFINITY, 2.0 * settings.longest_side};
  film.caption_.title = settings.title;
  for (int axis = 0; axis < std::min(outline.up_size(), 3); ++axis) {
    if (outline.up(axis) != 0) film.scene_ = {axis, outline.up(axis)};
  }
  film.scene_.is_moving = outline.method() == v1::Case::MOVING_MESH;
  film.scene_.has_grains = !outline.grains().empty();
  for (int kind = 0; kind < outline.grains_size(); ++kind)
    film.others_.push_back({outline.grains(kind), output::grain_colour(kind)});
  if (!outline.bodies().empty()) film.others_.push_back({"bodies", output::kBody});
  for (const v1::CaseOutline::Material& material : outline.materials()) {
    film.scene_.materials.push_back({material.density(), material.solid()});
    film.levels_.push_back({material.name(), "", problem::level_field(material.name()), 1, 0});
  }
  PFEM_TRY(film.choose_field(settings, outline.scalars().empty() ? "speed" : outline.scalars(0), shown));
  return film;
}

absl::Status Film::choose_field(const Settings& settings, const std::string& usual,
                                const std::vector<int>& shown) {
  std::string name = settings.field;
  if (name.empty()) name = (levels_.size() != 1 || scene_.has_grains) && !settings.range ? kMaterials : usual;
  if (absl::EqualsIgnoreCase(name, "velocity")) name = "speed";
  if (absl::EqualsIgnoreCase(name, kMaterials)) {
    if (settings.range) return absl::InvalidArgumentError("the materials have no colour bar, so no range");
    for (std::size_t m = 0; m < levels_.size(); ++m)
      caption_.swatches.push_back({levels_[m].name, output::material_colour(scene_, m)});
    caption_.swatches.insert(caption_.swatches.end(), others_.begin(), others_.end());
    return absl::OkStatus();
  }

  PFEM_ASSIGN(const v1::Snapshot first, snapshots_.describe(shown.at(0)));
  std::string known = kMaterials;
  for (const Quantity& quantity : quantities_in(first)) {
    if (quantity.name == name || (!quantity_ && absl::EqualsIgnoreCase(quantity.name, name)))
      quantity_ = quantity;
    known += ", " + quantity.name;
  }
  if (!quantity_)
    return absl::InvalidArgumentError("there is no field '" + name + "'; choose one of: " + known);

  output::RangeFinder finder;
  const std::size_t sampled = settings.range ? 0 : std::min(shown.size(), kMostSampled);
  for (std::size_t i = 0; i < sampled; ++i) {
    const int index = shown[i * (shown.size() - 1) / std::max<std::size_t>(sampled - 1, 1)];
    PFEM_ASSIGN(const output::NodalValues values, read_quantity(snapshots_, index, *quantity_));
    PFEM_ASSIGN(const std::vector<output::NodalValues> levels, read_levels(index));
    finder.add(scene_.for_scale(quantity_->array, values, levels));
  }
  const auto [low, high] = settings.range.value_or(finder.range(quantity_->array));
  caption_.bar = {quantity_->name + (quantity_->unit.empty() ? "" : " (" + quantity_->unit + ")"),
                  !settings.range && quantity_->component < 0 ? 0 : low, high};
  return absl::OkStatus();
}

absl::StatusOr<std::vector<output::NodalValues>> Film::read_levels(int index) const {
  std::vector<output::NodalValues> levels;
  for (const Quantity& level : levels_) {
    PFEM_ASSIGN(levels.emplace_back(), read_quantity(snapshots_, index, level));
  }
  return levels;
}

absl::StatusOr<output::Canvas> Film::draw(int index) {
  PFEM_ASSIGN(const v1::Snapshot snapshot, snapshots_.describe(index));
  if (!painter_ || snapshot.mesh_snapshot() != mesh_snapshot_) {
    PFEM_ASSIGN(output::Stage stage, read_stage(snapshots_, snapshot));
    mesh_snapshot_ = snapshot.mesh_snapshot();
    nodes_ = stage.grid.points.size() / 3;
    painter_.emplace(std::move(stage), scene_, size_);
  }
  PFEM_ASSIGN(const std::vector<output::NodalValues> levels, read_levels(index));
  output::NodalValues values(nodes_);
  if (quantity_) {
    PFEM_ASSIGN(values, read_quantity(snapshots_, index, *quantity_));
  }
  const auto fits = [&](const output::NodalValues& each) { return each.size() == nodes_; };
  if (!fits(values) || !std::ranges::all_of(levels, fits)) {
    return absl::DataLossError(output::snapshot_file(index) +
                               " is from another run than the snapshots before it");
  }
  caption_.time = snapshot.time();
  if (!quantity_ || !caption_.bar) return with_caption(painter_->materials(levels), caption_);
  return with_caption(
      painter_->field(quantity_->array, values, caption_.bar->low, caption_.bar->high, levels), caption_);
}

}  // namespace pfem::render
