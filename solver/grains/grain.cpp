#include "solver/grains/grain.h"

#include "solver/base/parallel.h"
#include "solver/mesh/numbering.h"

namespace pfem::grains {
namespace {

// Place i gets what was at order[i]. It follows the cycles, since a copy would set a run's peak of memory.
template <class Item>
void rearrange(std::vector<Item>& items, std::vector<Index> order) {
  for (Index start = 0; start < count_of(items); ++start) {
    const Item first = items[start];
    Index place = start;
    for (; order[place] != start && order[place] != place; place = std::exchange(order[place], place))
      items[place] = items[order[place]];
    items[place] = first;
    order[place] = place;
  }
}

}  // namespace

Point Grains::wrapped(Point position) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (period[axis] > 0)
      position[axis] -= period[axis] * std::floor((position[axis] - problem.box.lower[axis]) / period[axis]);
  }
  return position;
}

void Grains::tidy() {
  geometry::Bounds bounds;
  for (const Grain& grain : items) {
    if (!grain.is_gone) bounds.include(grain.position);
  }
  const double scale = 1 / std::max(bounds.diagonal(), std::numeric_limits<double>::min());
  auto codes = collect<std::pair<std::uint64_t, Index>>(Chunks(count()), [&](Index i, auto& out) {
    if (!items[i].is_gone) out.emplace_back(mesh::z_order(scale * (items[i].position - bounds.lower)), i);
  });
  std::ranges::stable_sort(codes, {}, &std::pair<std::uint64_t, Index>::first);
  std::vector<Index> number(items.size(), -1), order(codes.size());
  for_each(count_of(codes), [&](Index i) { number[order[i] = codes[i].second] = i; });
  for (Index i = 0; i < count(); ++i) {
    if (items[i].is_gone) order.push_back(i);
  }
  rearrange(items, std::move(order));
  items.resize(codes.size());

  for (Contact& contact : contacts) {
    const Index first = number[contact.first], second = number[contact.second];
    if (first > second) contact.shear = -1 * contact.shear;
    std::tie(contact.first, contact.second) = std::minmax(first, second);
  }
  for (WallContact& contact : wall_contacts) contact.grain = number[contact.grain];
  std::erase_if(contacts, [](const Contact& contact) { return contact.first < 0; });
  mesh::Adjacency table =
      mesh::invert(count(), count_of(contacts), [&](Index i) { return std::array{contacts[i].first}; });
  rearrange(contacts, std::move(table.items));
  std::erase_if(wall_contacts, [](const WallContact& contact) { return contact.grain < 0; });
}

problem::GrainMeasures Grains::measure(int kind) const {
  problem::GrainMeasures sums{
      .initial = initial[kind], .injected = injected[kind], .departed = departed[kind]};
  geometry::Bounds extent;
  for (const Grain& grain : items) {
    if (grain.kind != kind) continue;
    const double mass = mass_of(grain);
    const auto spin = convert<Point>(grain.spin);
    ++sums.count;
    sums.mass += mass;
    sums.centroid += mass * grain.position;
    sums.velocity += mass * grain.velocity;
    sums.spin += mass * spin;
    sums.max_speed = std::max(sums.max_speed, norm(grain.velocity));
    sums.kinetic_energy +=
        mass / 2 *
        (dot(grain.velocity, grain.velocity) + inertia_factor() * square(grain.radius * norm(spin)));
    extent.include(grain.position);
  }
  if (sums.count == 0) return sums;
  for (Point* mean : {&sums.centroid, &sums.velocity, &sums.spin}) *mean = (1 / sums.mass) * *mean;
  sums.lower = extent.lower;
  sums.upper = extent.upper;
  sums.bonds = static_cast<Index>(std::ranges::count_if(contacts, [&](const Contact& contact) {
    return contact.strength > 0 && (items[contact.first].kind == kind || items[contact.second].kind == kind);
  }));
  return sums;
}

void Grains::exchange_state(Archive& archive) {
  const auto resize = [&](const char* name, auto& list) {
    Index size = count_of(list);
    archive.value(name, size);
    list.resize(size);
  };
  resize("count", items);
  archive.column("position", items, &Grain::position);
  archive.column("velocity", items, &Grain::velocity);
  archive.column("spin", items, &Grain::spin);
  archive.column("radius", items, &Grain::radius);
  archive.column("bath", items, &Grain::bath);
  archive.column("lift", items, &Grain::lift);
  archive.column("wake", items, &Grain::wake);
  archive.column("held", items, &Grain::held);
  archive.column("calm", items, &Grain::calm);
  archive.column("kind", items, &Grain::kind);
  resize("contacts", contacts);
  archive.column("contacts.first", contacts, &Contact::first);
  archive.column("contacts.second", contacts, &Contact::second);
  archive.column("contacts.shear", contacts, &Contact::shear);
  archive.column("contacts.slack", contacts, &Contact::slack);
  archive.column("contacts.strength", contacts, &Contact::strength);
  resize("wall_contacts", wall_contacts);
  archive.column("wall_contacts.grain", wall_contacts, &WallContact::grain);
  archive.column("wall_contacts.normal", wall_contacts, &WallContact::normal);
  archive.column("wall_contacts.shear", wall_contacts, &WallContact::shear);
  archive.fixed("injected", injected);
  archive.fixed("departed", departed);
}

}  // namespace pfem::grains
