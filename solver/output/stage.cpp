#include "solver/output/stage.h"

#include "solver/base/status.h"

namespace pfem::output {

absl::StatusOr<Stage> Stage::read(
    int dimension, std::span<const double> domain, bool has_grains,
    const std::function<absl::StatusOr<std::string>(const std::string&)>& read) {
  const auto fill = [&](const std::string& name, auto& numbers) -> absl::Status {
    PFEM_ASSIGN(const std::string bytes, read(name));
    numbers.resize(bytes.size() / sizeof numbers[0]);
    std::copy_n(bytes.data(), numbers.size() * sizeof numbers[0], reinterpret_cast<char*>(numbers.data()));
    return absl::OkStatus();
  };
  Stage stage{{dimension}};
  problem::Grid& grid = stage.grid;
  PFEM_TRY(fill("points", grid.points));
  PFEM_TRY(fill("connectivity", grid.cells));
  const Index nodes = count_of(grid.points) / 3;
  bool fits = !grid.cells.empty();
  if (domain.size() == 6) {
    grid.domain = {{{domain[0], domain[1], domain[2]}}, {{domain[3], domain[4], domain[5]}}};
    PFEM_TRY(fill("facets", grid.facets));
    PFEM_TRY(fill("drops", grid.drops));
    PFEM_TRY(fill("body", stage.body));
    PFEM_TRY(fill("radius", stage.radius));
    if (has_grains) PFEM_TRY(fill("grain", stage.grain));
    fits = count_of(stage.grain) == (has_grains ? nodes : 0) && count_of(stage.body) == nodes &&
           count_of(stage.radius) == nodes && grid.facets.size() % 3 == 0;
  }
  for (const auto* numbers : {&grid.cells, &grid.facets, &grid.drops})
    fits = fits && std::ranges::all_of(*numbers, [&](Index node) { return node >= 0 && node < nodes; });
  if (fits && (dimension == 2 || dimension == 3) && grid.cells.size() % (dimension + 1) == 0) return stage;
  return absl::DataLossError("its mesh is damaged");
}

}  // namespace pfem::output
