// Highway compiles this file once per instruction set, and picks the best when it first runs.
#include "solver/grains/contact_kernel.h"

// Vectors whose size is unknown at compile time cannot be held in structs.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/grains/contact_kernel.cpp"
#include <hwy/foreach_target.h>  // must precede highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pfem::grains::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kTag;
using Floats = hn::Vec<decltype(kTag)>;
constexpr int kLanes = hn::MaxLanes(kTag);

struct Vectors {
  Floats x, y, z;
};

HWY_INLINE Vectors plus(const Vectors& a, Floats factor, const Vectors& b) {
  return {hn::MulAdd(factor, b.x, a.x), hn::MulAdd(factor, b.y, a.y), hn::MulAdd(factor, b.z, a.z)};
}
HWY_INLINE Vectors scaled(Floats factor, const Vectors& a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}
HWY_INLINE Floats inner(const Vectors& a, const Vectors& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, a.z * b.z));
}
HWY_INLINE Vectors crossed(const Vectors& a, const Vectors& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

HWY_INLINE Vectors load(const std::array<Column<float>, 3>& columns, int first) {
  return {hn::Load(kTag, &columns[0][first]), hn::Load(kTag, &columns[1][first]),
          hn::Load(kTag, &columns[2][first])};
}
HWY_INLINE Vectors load(const Column<Quad>& column, int first, Floats& fourth) {
  Vectors out{};
  hn::LoadInterleaved4(kTag, reinterpret_cast<const float*>(&column[first]), out.x, out.y, out.z, fourth);
  return out;
}
HWY_INLINE void store(const Vectors& in, Column<Quad>& column, int first) {
  hn::StoreInterleaved4(in.x, in.y, in.z, hn::Zero(kTag), kTag, reinterpret_cast<float*>(&column[first]));
}

template <Partners kPartners>
HWY_INLINE void find_lanes(int first, float step, float tangential_share, Batch& batch, Exchange& exchange) {
  constexpr bool kHasBonds = kPartners == Partners::kBondedGrains;
  const auto column = [&](const Column<float>& values) HWY_ATTR { return hn::Load(kTag, &values[first]); };
  const Floats zero = hn::Zero(kTag), one = hn::Set(kTag, 1), dt = hn::Set(kTag, step),
               tiny = hn::Set(kTag, 1e-36F), share = hn::Set(kTag, tangential_share);
  Floats overlap, unused;
  const Vectors shift = load(exchange.shift, first, unused),
                velocity = load(exchange.velocity, first, unused), rim = load(exchange.rim, first, overlap);
  Vectors normal = load(batch.apart, first);
  if constexpr (kPartners == Partners::kPlanes) {
    overlap = overlap + column(batch.slack) - inner(normal, shift);
  } else {
    normal = plus(normal, one, shift);
    const Floats distance = hn::Sqrt(inner(normal, normal) + tiny);
    normal = scaled(one / distance, normal);
    overlap = overlap - distance;
  }

  // The dashpot acts only for that part of the sub-step in which they touch.
  const Floats stiffness = column(batch.stiffness), damping = column(batch.damping),
               approach = hn::Neg(inner(velocity, normal));
  const Floats entry = hn::MulAdd(overlap, hn::Set(kTag, 1 / step), hn::Set(kTag, 0.5F) * approach);
  Floats push = hn::Max(
      zero, hn::MulAdd(stiffness, hn::Max(overlap, zero), damping * hn::Min(approach, hn::Max(entry, zero))));

  const Vectors slip = plus(plus(velocity, approach, normal), one, crossed(normal, rim));
  Vectors spring = load(batch.shear, first);
  spring = plus(plus(spring, hn::Neg(inner(spring, normal)), normal), share * stiffness * dt, slip);
  const Vectors trial = plus(spring, share * damping, slip);
  const Floats shear = hn::Sqrt(inner(trial, trial) + tiny);
  Floats limit = column(batch.friction) * push;
  if constexpr (kHasBonds) {
    const Floats strength = column(batch.strength), elastic = stiffness * (overlap + column(batch.slack));
    const Floats most = hn::MulAdd(column(batch.friction), hn::Max(elastic, zero), strength);
    const auto holds =
        hn::And(hn::And(strength > zero, hn::Neg(elastic) < strength), inner(spring, spring) < most * most);
    push = hn::IfThenElse(holds, hn::MulAdd(damping, approach, elastic), push);
    limit = hn::IfThenElse(holds, shear, limit);
    hn::Store(hn::IfThenElseZero(holds, strength), kTag, &batch.strength[first]);
  }
  const Vectors rub = scaled(hn::Min(one, limit / shear), trial);
  const auto slides = limit < shear;
  hn::Store(hn::IfThenElse(slides, rub.x, spring.x), kTag, &batch.shear[0][first]);
  hn::Store(hn::IfThenElse(slides, rub.y, spring.y), kTag, &batch.shear[1][first]);
  hn::Store(hn::IfThenElse(slides, rub.z, spring.z), kTag, &batch.shear[2][first]);
  store(plus(rub, hn::Neg(push), normal), exchange.force, first);
  store(crossed(normal, rub), exchange.twist, first);
}

template <Partners kPartners>
void find_batch(float dt, float tangential_share, Batch& batch, Exchange& exchange) {
  for (int first = 0; first < kBatchSize; first += kLanes)
    find_lanes<kPartners>(first, dt, tangential_share, batch, exchange);
}

void find_any(Partners partners, float dt, float tangential_share, Batch& batch, Exchange& exchange) {
  (partners == Partners::kGrains ? find_batch<Partners::kGrains>
   : partners == Partners::kPlanes
       ? find_batch<Partners::kPlanes>
       : find_batch<Partners::kBondedGrains>)(dt, tangential_share, batch, exchange);
}

}  // namespace pfem::grains::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pfem::grains {

HWY_EXPORT(find_any);

void find_forces(Partners partners, float dt, float tangential_share, Batch& batch, Exchange& exchange) {
  HWY_DYNAMIC_DISPATCH(find_any)(partners, dt, tangential_share, batch, exchange);
}

}  // namespace pfem::grains
#endif
