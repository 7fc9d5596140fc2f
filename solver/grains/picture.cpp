#include "solver/grains/picture.h"

namespace pfem::grains {

void add_to_grid(const Grains& grains, problem::Grid& grid) {
  if (!grid.domain) grid.domain = {grains.problem.box.lower, grains.problem.box.upper};
  for (const Grain& grain : grains.items) {
    grid.drops.push_back(count_of(grid.points) / 3);
    grid.points.insert(grid.points.end(), grain.position.values.begin(), grain.position.values.end());
  }
}

void add_to_fields(const Grains& grains, std::vector<problem::Field>& fields) {
  const std::size_t nodes = fields[0].values.size() / fields[0].components;
  for (const auto& [name, unit, none] :
       {std::tuple("body", "", -1.0F), {"radius", "m", 0}, {"grain", "", -1}}) {
    if (std::ranges::count(fields, name, &problem::Field::name) == 0)
      fields.push_back({name, unit, 1, std::vector<float>(nodes, none)});
  }
  for (problem::Field& field : fields) {
    const auto add = [&](const auto& value) {
      for (const Grain& grain : grains.items) field.values.push_back(static_cast<float>(value(grain)));
    };
    if (field.name == "velocity") {
      for (const Grain& grain : grains.items) {
        for (const double component : grain.velocity.values)
          field.values.push_back(static_cast<float>(component));
      }
    } else if (field.name == "density") {
      add([&](const Grain& grain) { return grains.kind_of(grain).density; });
    } else if (field.name == "radius") {
      add([](const Grain& grain) { return grain.radius; });
    } else if (field.name == "grain") {
      add([](const Grain& grain) { return grain.kind; });
    } else if (field.name.starts_with(problem::level_field(""))) {
      add([](const Grain& grain) { return -grain.radius; });
    } else {
      field.values.resize((nodes + grains.items.size()) * field.components,
                          field.name == "material" || field.name == "body" ? -1 : 0);
    }
  }
}

}  // namespace pfem::grains
