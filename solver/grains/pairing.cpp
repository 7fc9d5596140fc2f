#include "solver/grains/pairing.h"

namespace pfem::grains {
namespace {

// In radii: how far a grain looks for walls.
constexpr double kLookout = 12;
// A contact with a wall goes on in a plane within this cosine of its last.
constexpr double kSameWall = 0.85;

void set(std::array<Column<float>, 3>& columns, int place, const Vecf<3>& value) {
  for (int axis = 0; axis < 3; ++axis) columns[axis][place] = value[axis];
}

Vecf<3> get(const std::array<Column<float>, 3>& columns, int place) {
  return {{columns[0][place], columns[1][place], columns[2][place]}};
}

void enter(const Contact& contact, const Point& apart, const ContactLaw::Constants& law, int place,
           Batch& batch) {
  batch.first[place] = contact.first;
  batch.second[place] = contact.second;
  set(batch.apart, place, convert<Vecf<3>>(apart));
  set(batch.shear, place, contact.shear);
  batch.stiffness[place] = law.stiffness;
  batch.damping[place] = law.damping;
  batch.friction[place] = law.friction;
  batch.slack[place] = contact.slack;
  batch.strength[place] = contact.strength;
}

// A bit for each of the team's own contacts that has a history.
std::uint64_t places_to_keep(const Batch& batch, const Team& team) {
  static_assert(kBatchSize == 64);
  std::uint64_t places = 0;
  for (int place = 0; place < kBatchSize; ++place) {
    const Vecf<3> shear = get(batch.shear, place);
    const bool is_own = static_cast<std::uint32_t>(batch.first[place] - team.begin) <
                        static_cast<std::uint32_t>(team.end - team.begin);
    const bool has_history =
        std::abs(shear[0]) + std::abs(shear[1]) + std::abs(shear[2]) + batch.strength[place] > 0;
    places |= (static_cast<std::uint64_t>(is_own) & static_cast<std::uint64_t>(has_history)) << place;
  }
  return places;
}

}  // namespace

// Larger teams share fewer pairs.
void Pairing::form_teams() {
  const Chunks chunks(grains_.count(), std::clamp(grains_.count() / 32, 800, 8192));
  teams.resize(chunks.count());
  for (Index number = 0; number < chunks.count(); ++number) {
    teams[number].begin = chunks.begin(number);
    teams[number].end = chunks.end(number);
  }
  clearance_.assign(grains_.items.size(), 0);
}

Batch& Pairing::batch_for(Index count, std::vector<Batch>& batches) const {
  if (count / kBatchSize == count_of(batches)) {
    if (batches.size() == batches.capacity()) batches.reserve(batches.size() + batches.size() / 4 + 1);
    batches.emplace_back();
  }
  return batches[count / kBatchSize];
}

void Pairing::close(Index count, std::vector<Batch>& batches) const {
  for (; count % kBatchSize != 0; ++count)
    enter({grains_.count(), grains_.count()}, {{1, 0, 0}}, {}, count % kBatchSize,
          batches[count / kBatchSize]);
  batches.resize(count / kBatchSize);
}

void Pairing::list_pairs(std::span<const ContactLaw::Party> parties, double margin, Team& team) const {
  const std::vector<Grain>& items = grains_.items;
  std::vector<Index> buffer;
  Index count = 0;
  team.has_bonds = false;
  team.deepest_overlap = 0;
  for (Index i = team.begin; i < team.end; ++i) {
    if (items[i].is_gone) continue;
    std::size_t partners = 0;
    for (const Index other : neighbours_.near(items[i].position, items[i].radius + margin, buffer)) {
      buffer[partners] = other;
      partners += other < team.begin || other > i ? 1 : 0;
    }
    for (const Index other : std::span(buffer).first(partners)) {
      const Contact fresh{std::min(i, other), std::max(i, other)};
      const Contact* found = &fresh;
      for (Index k = first_contact_[fresh.first]; k < first_contact_[fresh.first + 1]; ++k)
        found = grains_.contacts[k].second == fresh.second ? &grains_.contacts[k] : found;
      const Contact& contact = *found;
      team.has_bonds |= contact.strength > 0;
      const Grain &first = items[contact.first], &second = items[contact.second];
      const Point apart = grains_.shortest(second.position - first.position);
      const double reach = first.radius + second.radius, least = 2 * std::min(first.radius, second.radius);
      if (dot(apart, apart) < square(reach - team.deepest_overlap * least))
        team.deepest_overlap = (reach - norm(apart)) / least;
      enter(contact, apart, ContactLaw::between(parties[contact.first], parties[contact.second]),
            count % kBatchSize, batch_for(count, team.pairs));
      ++count;
    }
  }
  close(count, team.pairs);
}

void Pairing::list_planes(std::span<const ContactLaw::Party> parties, const Walls& walls, double margin,
                          double share, double approach, Team& team) {
  const geometry::Bounds box{grains_.problem.box.lower, grains_.problem.box.upper};
  double shifts = 0;
  for (const Shadow& shadow : walls.shadows)
    shifts = std::max(shifts, norm(shadow.shift.linear) + shadow.reach * norm(shadow.shift.angular));
  std::vector<Plane> planes;
  team.spots.clear();
  for (Index i = team.begin; i < team.end; ++i) {
    Grain& grain = grains_.items[i];
    const double reach = grain.radius + margin + shifts;
    if ((clearance_[i] -= static_cast<float>(approach)) > reach || grain.is_gone) continue;
    clearance_[i] =
        static_cast<float>(walls.clearance(grain.position, reach + kLookout * grain.radius, share));
    // Moving walls may take the grains beyond the box, but not far.
    grain.is_gone = !(box.distance(grain.position) < 100 * box.diagonal());
    if (clearance_[i] > reach) continue;
    walls.find_planes(grain.position, grain.radius, margin, share, planes);
    for (const Plane& plane : planes) {
      grain.is_gone |= walls.is_open(plane.surface) && plane.distance < 0;
      if (walls.is_open(plane.surface)) continue;
      const Index count = count_of(team.spots);
      Contact contact{i, count, {}, static_cast<float>(-plane.distance)};
      for (const Index known : wall_contacts_at_[i]) {
        const WallContact& old = grains_.wall_contacts[known];
        if (plane.distance < grain.radius && dot(convert<Point>(old.normal), plane.normal) > kSameWall)
          contact.shear = old.shear;
      }
      const Walls::Trait& trait = walls.traits[plane.surface];
      enter(contact, plane.normal, ContactLaw::at_wall(parties[i], trait.friction), count % kBatchSize,
            batch_for(count, team.planes));
      const Point place = grain.position + plane.distance * plane.normal;
      team.spots.push_back({.velocity = quad_of(plane.velocity),
                            .arm = trait.shadow < 0 ? place
                                                    : place - walls.shadows[trait.shadow].centroid -
                                                          walls.shadows[trait.shadow].shift.linear,
                            .surface = plane.surface,
                            .shadow = trait.shadow});
    }
  }
  close(count_of(team.spots), team.planes);
}

void Pairing::list(std::span<const ContactLaw::Party> parties, const Walls& walls, double margin,
                   double share, double approach) {
  first_contact_.assign(grains_.items.size() + 1, 0);
  for (const Contact& contact : grains_.contacts) ++first_contact_[contact.first + 1];
  std::partial_sum(first_contact_.begin(), first_contact_.end(), first_contact_.begin());
  wall_contacts_at_ = mesh::invert(grains_.count(), count_of(grains_.wall_contacts),
                                   [&](Index i) { return std::array{grains_.wall_contacts[i].grain}; });
  for_tasks(count_of(teams),
            [&](Index team) { list_planes(parties, walls, margin, share, approach, teams[team]); });
  neighbours_.place(grains_, margin);
  for_tasks(count_of(teams), [&](Index team) { list_pairs(parties, margin, teams[team]); });
}

void Pairing::remember() {
  const auto gather = [&](auto& kept, std::vector<Batch> Team::*batches, const auto& make) {
    std::vector<std::vector<std::uint64_t>> places(teams.size());
    std::vector<std::size_t> start(teams.size() + 1);
    for_tasks(count_of(teams), [&](Index team) {
      for (const Batch& batch : teams[team].*batches)
        start[team + 1] += std::popcount(places[team].emplace_back(places_to_keep(batch, teams[team])));
    });
    std::partial_sum(start.begin(), start.end(), start.begin());
    // Growing by copies would leave the old blocks in use. What is reserved and never touched costs nothing.
    std::size_t most = 0;
    for (const Team& team : teams) most += (team.*batches).size() * kBatchSize;
    if (most > kept.capacity()) {
      kept.clear();
      kept.shrink_to_fit();
      kept.reserve(2 * most);
    }
    kept.resize(start.back());
    for_tasks(count_of(teams), [&](Index team) {
      std::size_t next = start[team];
      for (std::size_t batch = 0; batch < places[team].size(); ++batch) {
        for (std::uint64_t rest = places[team][batch]; rest != 0; rest &= rest - 1)
          kept[next++] = make((teams[team].*batches)[batch], std::countr_zero(rest));
      }
    });
  };
  gather(grains_.contacts, &Team::pairs, [](const Batch& batch, int place) {
    return Contact{batch.first[place], batch.second[place], get(batch.shear, place), batch.slack[place],
                   batch.strength[place]};
  });
  gather(grains_.wall_contacts, &Team::planes, [](const Batch& batch, int place) {
    return WallContact{batch.first[place], get(batch.apart, place), get(batch.shear, place)};
  });
}

}  // namespace pfem::grains
