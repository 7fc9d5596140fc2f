#pragma once

#include "client/render/caption.h"
#include "client/render/snapshots.h"

namespace pfem::render {

// Draws a run's snapshots alike: from one side, at one size and on one scale of colours.
class Film {
 public:
  struct Settings {
    std::string title;
    // "materials" or a quantity. Empty means the materials, or with only one the first scalar or the speed.
    std::string field;
    std::optional<std::pair<double, double>> range;
    int longest_side = 0;  // pixels
  };

  // The range of colours is by default from a sample of the snapshots `shown`.
  static absl::StatusOr<Film> plan(Snapshots snapshots, const v1::CaseOutline& outline,
                                   const Settings& settings, const std::vector<int>& shown);

  absl::StatusOr<output::Canvas> draw(int index);

 private:
  absl::Status choose_field(const Settings& settings, const std::string& usual,
                            const std::vector<int>& shown);

  absl::StatusOr<std::vector<output::NodalValues>> read_levels(int index) const;

  Snapshots snapshots_;
  output::Scene scene_;
  output::PictureSize size_{};
  decltype(Caption::swatches) others_;  // the grains and the bodies
  Caption caption_;
  std::vector<Quantity> levels_;
  std::optional<Quantity> quantity_;
  std::optional<output::Painter> painter_;
  int mesh_snapshot_ = -1;
  std::size_t nodes_ = 0;
};

}  // namespace pfem::render
