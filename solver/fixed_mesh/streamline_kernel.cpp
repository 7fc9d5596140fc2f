// Highway compiles this file once per instruction set, and picks the best when it first runs.
#include "solver/fixed_mesh/streamline_kernel.h"

#include <cstddef>

// Vectors whose size is unknown at compile time cannot be held in arrays.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/fixed_mesh/streamline_kernel.cpp"
#include <hwy/foreach_target.h>  // must precede highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pfem::fixed_mesh::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::ScalableTag<float>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;
using Mask = hn::Mask<FloatTag>;
constexpr FloatTag kF;
constexpr IntTag kI;
constexpr int kLanes = hn::MaxLanes(kF);

// A point counts as inside a cell while no shape function is below this.
constexpr float kInside = -1e-5F;
// A search for a point gives up after this many faces, and the path goes on from where it got to.
constexpr float kMostCrossings = 48;
// No sub-step is shorter than this share of the path.
constexpr float kShortestShare = 1.0F / 2048;

template <int Dim>
using Lanes = std::array<Floats, Dim>;

#if HWY_TARGET != HWY_SCALAR
// Block b of the result holds four floats from sources[4 b].
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const float* const* sources, int offset) {
  if constexpr (hn::MaxLanes(Tag()) == 4) {
    return hn::Load(tag, sources[0] + offset);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks(half, sources + hn::MaxLanes(half), offset),
                       load_blocks(half, sources, offset));
  }
}
#endif

// The records of one cell per lane. Plain loads and a transposition fetch them several times faster than
// gather instructions would.
template <int Dim>
class CellLanes {
  using Record = CellRecord<Dim>;

 public:
  HWY_INLINE void load(const Record* records, Ints cell) {
    alignas(64) std::array<Index, kLanes> cells;
    hn::Store(cell, kI, cells.data());
    std::array<const float*, kLanes> sources;
    for (int lane = 0; lane < kLanes; ++lane) sources[lane] = &records[cells[lane]].origin[0];
#if HWY_TARGET == HWY_SCALAR
    for (int word = 0; word < kWords; ++word) words_[word] = hn::Load(kF, sources[0] + word);
#else
    const hn::Repartition<std::uint64_t, FloatTag> pairs;
    for (int word = 0; word < kWords; word += 4) {
      std::array<Floats, 4> rows;
      for (int k = 0; k < 4; ++k) rows[k] = load_blocks(kF, sources.data() + k, word);
      const auto low01 = hn::BitCast(pairs, hn::InterleaveLower(kF, rows[0], rows[1]));
      const auto low23 = hn::BitCast(pairs, hn::InterleaveLower(kF, rows[2], rows[3]));
      const auto high01 = hn::BitCast(pairs, hn::InterleaveUpper(kF, rows[0], rows[1]));
      const auto high23 = hn::BitCast(pairs, hn::InterleaveUpper(kF, rows[2], rows[3]));
      words_[word] = hn::BitCast(kF, hn::InterleaveLower(pairs, low01, low23));
      words_[word + 1] = hn::BitCast(kF, hn::InterleaveUpper(pairs, low01, low23));
      words_[word + 2] = hn::BitCast(kF, hn::InterleaveLower(pairs, high01, high23));
      words_[word + 3] = hn::BitCast(kF, hn::InterleaveUpper(pairs, high01, high23));
    }
#endif
  }

  HWY_INLINE Floats origin(int i) const {
    return word(offsetof(Record, origin), i);
  }
  HWY_INLINE Floats to_local(int i, int j) const {
    return word(offsetof(Record, to_local), i * Dim + j);
  }
  HWY_INLINE Floats neighbour_bits(int side) const {
    return word(offsetof(Record, neighbours), side);
  }
  HWY_INLINE Floats longest_substep() const {
    return word(offsetof(Record, longest_substep), 0);
  }
  HWY_INLINE Floats velocity(int i) const {
    return word(offsetof(Record, velocity), i);
  }

  HWY_INLINE Lanes<Dim> times_to_local(const Lanes<Dim>& v) const {
    return times(offsetof(Record, to_local), v);
  }
  HWY_INLINE Lanes<Dim> times_gradient(const Lanes<Dim>& v) const {
    return times(offsetof(Record, gradient), v);
  }

  // The offset from the origin of the point with these local coordinates, by Cramer's rule.
  HWY_INLINE Lanes<Dim> offset_of(const Lanes<Dim>& local) const {
    Lanes<Dim> offset;
    Floats determinant = hn::Zero(kF);
    for (int j = 0; j < Dim; ++j) {
      offset[j] = hn::Zero(kF);
      for (int i = 0; i < Dim; ++i) offset[j] = hn::MulAdd(cofactor(i, j), local[i], offset[j]);
      determinant = hn::MulAdd(cofactor(0, j), to_local(0, j), determinant);
    }
    const Floats scale = hn::Set(kF, 1) / determinant;
    for (Floats& component : offset) component *= scale;
    return offset;
  }

 private:
  static constexpr int kWords = sizeof(Record) / sizeof(float);

  HWY_INLINE Floats word(std::size_t member, int i) const {
    return words_[member / sizeof(float) + i];
  }

  HWY_INLINE Lanes<Dim> times(std::size_t matrix, const Lanes<Dim>& v) const {
    Lanes<Dim> product;
    for (int i = 0; i < Dim; ++i) {
      product[i] = word(matrix, i * Dim) * v[0];
      for (int j = 1; j < Dim; ++j) product[i] = hn::MulAdd(word(matrix, i * Dim + j), v[j], product[i]);
    }
    return product;
  }

  HWY_INLINE Floats cofactor(int i, int j) const {
    const int i1 = (i + 1) % Dim;
    const int j1 = (j + 1) % Dim;
    if constexpr (Dim == 2) return i == j ? to_local(i1, j1) : hn::Neg(to_local(i1, j1));
    const int i2 = (i + 2) % Dim;
    const int j2 = (j + 2) % Dim;
    return to_local(i1, j1) * to_local(i2, j2) - to_local(i1, j2) * to_local(i2, j1);
  }

  std::array<Floats, kWords> words_;
};

// One vector of paths. Every round, each lane either crosses one face towards its next point or, being in
// that point's cell, takes a sub-step.
template <int Dim, bool Straight>
class Walk {
 public:
  HWY_INLINE Walk(const CellRecord<Dim>* records, const PathBatch<Dim>& paths, int first)
      : records_(records), period_(paths.period), cell_(hn::Load(kI, &paths.cell[first])) {
    cells_.load(records_, cell_);
    for (int i = 0; i < Dim; ++i) {
      local_[i] = hn::Load(kF, &paths.local[i][first]);
      velocity_[i] = Straight ? hn::Load(kF, &paths.velocity[i][first]) : hn::Zero(kF);
      anchor_[i] = cells_.origin(i);
    }
    position_ = cells_.offset_of(local_);
    const Floats duration = hn::Load(kF, &paths.duration[first]);
    direction_ = hn::CopySign(hn::Set(kF, 1), duration);
    remaining_ = hn::Abs(duration);
    shortest_ = remaining_ * hn::Set(kF, kShortestShare);
  }

  HWY_INLINE void run() {
    for (Mask active = hn::FirstN(kF, kLanes);;) {
      Lanes<Dim> offset;
      for (int i = 0; i < Dim; ++i) offset[i] = position_[i] + (anchor_[i] - cells_.origin(i));
      local_ = cells_.times_to_local(offset);

      Floats least = first_weight();
      Floats beyond = cells_.neighbour_bits(0);
      for (int k = 0; k < Dim; ++k) {
        beyond = hn::IfThenElse(local_[k] < least, cells_.neighbour_bits(k + 1), beyond);
        least = hn::Min(least, local_[k]);
      }
      const Mask outside =
          hn::And(active, hn::And(least < hn::Set(kF, kInside), crossings_ < hn::Set(kF, kMostCrossings)));
      const Ints next = hn::BitCast(kI, beyond);
      const Mask at_wall = hn::And(outside, hn::RebindMask(kF, next == hn::Set(kI, CellRecord<Dim>::kWall)));
      const Mask leaving = hn::And(outside, hn::RebindMask(kF, next == hn::Set(kI, CellRecord<Dim>::kOpen)));
      const Mask crossing = hn::AndNot(hn::Or(at_wall, leaving), outside);
      const Mask stepping = hn::And(hn::AndNot(outside, active), remaining_ + substep_ > hn::Zero(kF));

      exited_ = hn::Or(exited_, leaving);
      active = hn::Or(hn::Or(crossing, at_wall), stepping);
      if (hn::AllFalse(kF, active)) return;
      crossings_ = hn::IfThenElseZero(outside, crossings_ + hn::Set(kF, 1));
      if (!hn::AllFalse(kF, at_wall)) slide(at_wall, least);
      if (!hn::AllFalse(kF, stepping)) take_substep(stepping, offset);
      if (!hn::AllFalse(kF, crossing)) {
        cell_ = hn::IfThenElse(hn::RebindMask(kI, crossing), next, cell_);
        if (!hn::AllTrue(kI, cell_ < hn::Set(kI, CellRecord<Dim>::kSeam))) cross_seam();
        cells_.load(records_, cell_);
      }
    }
  }

  // Clamps the end points into their cells.
  HWY_INLINE void store(PathBatch<Dim>& paths, int first) {
    Floats sum = hn::ZeroIfNegative(first_weight());
    for (Floats& weight : local_) {
      weight = hn::ZeroIfNegative(weight);
      sum += weight;
    }
    const Floats scale = hn::Set(kF, 1) / sum;
    for (int i = 0; i < Dim; ++i) {
      hn::Store(local_[i] * scale, kF, &paths.local[i][first]);
      if constexpr (Straight) hn::Store(velocity_[i], kF, &paths.velocity[i][first]);
    }
    hn::Store(cell_, kI, &paths.cell[first]);
    hn::Store(hn::BitCast(kI, hn::VecFromMask(kF, exited_)), kI, &paths.exited[first]);
  }

 private:
  HWY_INLINE Floats first_weight() const {
    Floats weight = hn::Set(kF, 1);
    for (const Floats& other : local_) weight -= other;
    return weight;
  }

  // The path comes in again at the opposite side.
  HWY_INLINE void cross_seam() {
    constexpr Index kSeam = CellRecord<Dim>::kSeam;
    const Ints seam = hn::AndNot(hn::Set(kI, kSeam - 1), cell_);
    for (int side = 0; side < 2 * Dim; ++side) {
      const Mask lanes = hn::RebindMask(kF, seam == hn::Set(kI, (1 + side) * kSeam));
      const float jump = side % 2 == 0 ? period_[side / 2] : -period_[side / 2];
      anchor_[side / 2] += hn::IfThenElseZero(lanes, hn::Set(kF, jump));
    }
    cell_ -= seam;
  }

  // Moves the point back onto the wall that it lies `least` beyond.
  HWY_INLINE void slide(Mask lanes, Floats least) {
    Lanes<Dim> inward;
    Floats length_squared = hn::Zero(kF);
    Floats approach = hn::Zero(kF);
    for (int j = 0; j < Dim; ++j) {
      inward[j] = hn::Zero(kF);
      for (int k = 0; k < Dim; ++k) inward[j] -= cells_.to_local(k, j);
      for (int k = 0; k < Dim; ++k) {
        inward[j] = hn::IfThenElse(hn::And(local_[k] == least, least < first_weight()), cells_.to_local(k, j),
                                   inward[j]);
      }
      length_squared = hn::MulAdd(inward[j], inward[j], length_squared);
      approach = hn::MulAdd(inward[j], velocity_[j], approach);
    }
    const Floats scale = hn::IfThenElseZero(lanes, hn::Set(kF, 1) / length_squared);
    for (int j = 0; j < Dim; ++j) {
      position_[j] -= scale * least * inward[j];
      if constexpr (Straight) velocity_[j] -= scale * hn::Min(approach, hn::Zero(kF)) * inward[j];
    }
  }

  // Predicts x + h u + h^2 a / 2, with a = (grad u) u. Once that point is found, the difference between its
  // velocity and the predicted one corrects it to the trapezoidal rule: one search per second-order sub-step.
  HWY_INLINE void take_substep(Mask lanes, const Lanes<Dim>& offset) {
    const Floats half = hn::Set(kF, 0.5F);
    Lanes<Dim> velocity = velocity_;
    Lanes<Dim> acceleration;
    Floats longest;
    if constexpr (Straight) {
      Floats rate = hn::Set(kF, 1e-30F);
      for (const Floats& component : cells_.times_to_local(velocity)) rate += hn::Abs(component);
      longest = hn::Set(kF, 1) / rate;
      for (int i = 0; i < Dim; ++i) acceleration[i] = hn::Zero(kF);
    } else {
      velocity = cells_.times_gradient(offset);
      const Floats weight = hn::IfThenElseZero(lanes, half * direction_ * substep_);
      Lanes<Dim> correction;
      for (int i = 0; i < Dim; ++i) {
        velocity[i] += cells_.velocity(i);
        correction[i] = weight * (velocity[i] - velocity_[i]);
        position_[i] += correction[i];
      }
      const Lanes<Dim> change = cells_.times_gradient(correction);
      for (int i = 0; i < Dim; ++i) {
        velocity[i] += change[i];
        position_[i] = hn::MulAdd(weight, change[i], position_[i]);
      }
      acceleration = cells_.times_gradient(velocity);
      longest = cells_.longest_substep();
    }

    const Floats substep = hn::IfThenElseZero(lanes, hn::Min(remaining_, hn::Max(longest, shortest_)));
    const Floats h = direction_ * substep;
    for (int i = 0; i < Dim; ++i) {
      position_[i] = hn::MulAdd(h, hn::MulAdd(half * h, acceleration[i], velocity[i]), position_[i]);
      velocity_[i] = hn::IfThenElse(lanes, hn::MulAdd(h, acceleration[i], velocity[i]), velocity_[i]);
    }
    remaining_ -= substep;
    substep_ = hn::IfThenElse(lanes, substep, substep_);
  }

  CellLanes<Dim> cells_;
  Lanes<Dim> anchor_;    // the first cell's origin
  Lanes<Dim> position_;  // from the anchor, which keeps it precise
  Lanes<Dim> local_;
  Lanes<Dim> velocity_;  // as predicted for the end of the sub-step
  const CellRecord<Dim>* records_;
  const Vecf<Dim>& period_;
  Ints cell_;
  Floats direction_, remaining_, shortest_;
  Floats substep_ = hn::Zero(kF);  // the last one, until it has been corrected
  Floats crossings_ = hn::Zero(kF);
  Mask exited_ = hn::FirstN(kF, 0);
};

template <int Dim, bool Straight>
HWY_INLINE void follow(const CellRecord<Dim>* records, PathBatch<Dim>& paths) {
  static_assert(PathBatch<Dim>::kCapacity % kLanes == 0);
  for (int spare = paths.size; spare % kLanes != 0; ++spare) {
    paths.cell[spare] = paths.cell[0];
    paths.duration[spare] = 0;
    for (auto& column : paths.local) column[spare] = 0;
  }
  for (int first = 0; first < paths.size; first += kLanes) {
    Walk<Dim, Straight> walk(records, paths, first);
    walk.run();
    walk.store(paths, first);
  }
}

void streamlines_2d(const CellRecord<2>* records, PathBatch<2>& paths) {
  follow<2, false>(records, paths);
}
void streamlines_3d(const CellRecord<3>* records, PathBatch<3>& paths) {
  follow<3, false>(records, paths);
}
void lines_2d(const CellRecord<2>* records, PathBatch<2>& paths) {
  follow<2, true>(records, paths);
}
void lines_3d(const CellRecord<3>* records, PathBatch<3>& paths) {
  follow<3, true>(records, paths);
}

}  // namespace pfem::fixed_mesh::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pfem::fixed_mesh {

HWY_EXPORT(streamlines_2d);
HWY_EXPORT(streamlines_3d);
HWY_EXPORT(lines_2d);
HWY_EXPORT(lines_3d);

void follow_streamlines(const CellRecord<2>* records, PathBatch<2>& paths) {
  HWY_DYNAMIC_DISPATCH(streamlines_2d)(records, paths);
}
void follow_streamlines(const CellRecord<3>* records, PathBatch<3>& paths) {
  HWY_DYNAMIC_DISPATCH(streamlines_3d)(records, paths);
}
void follow_lines(const CellRecord<2>* records, PathBatch<2>& paths) {
  HWY_DYNAMIC_DISPATCH(lines_2d)(records, paths);
}
void follow_lines(const CellRecord<3>* records, PathBatch<3>& paths) {
  HWY_DYNAMIC_DISPATCH(lines_3d)(records, paths);
}

}  // namespace pfem::fixed_mesh
#endif
