#include "solver/linear/aggregation.h"

#include <cstdint>

namespace pfem::linear {
namespace {

// A coupling is strong from this share of the strongest ones in its two rows (their geometric mean).
constexpr double kStrongShare = 0.2;
// Couplings below this share of their row's strongest do not spread the prolongation.
constexpr double kSpreadShare = 0.1;
// A row is dominated when its couplings sum to less than this share of its diagonal.
constexpr double kDominatedShare = 0.2;
// 4 / (3 lambda), with lambda = 2 the bound on the spectrum of D^-1 A.
constexpr double kJacobiDamping = 2.0 / 3;
// Steps between aggregates overstate the energy of a smooth error, so its correction is scaled up (Braess).
constexpr double kOverCorrection = 1.6;

constexpr Index kNone = -1;

struct Aggregates {
  std::vector<Index> of_row;
  Index count = 0;
};

// The strongest coupling -a_ij of each row; zero for dominated rows.
std::vector<double> strongest_couplings(const SparseMatrix& a) {
  std::vector<double> strongest(a.rows());
  for_each(a.rows(), [&](Index row) {
    double most = 0;
    double sum = 0;
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      most = std::max(most, -a.value[k]);
      sum += std::abs(a.value[k]);
    }
    strongest[row] = sum < kDominatedShare * a.diagonal(row) ? 0 : most;
  });
  return strongest;
}

Aggregates aggregate(const SparseMatrix& a, const std::vector<double>& strongest) {
  std::vector<std::uint8_t> strong(a.value.size());
  for_each(a.rows(), [&](Index row) {
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      const double scale = square(kStrongShare) * strongest[row] * strongest[a.column[k]];
      strong[k] = a.value[k] < 0 && scale > 0 && square(a.value[k]) >= scale ? 1 : 0;
    }
  });

  // A row whose strong neighbours are all free founds an aggregate with them.
  std::vector<Index> founded(a.rows(), kNone);
  Aggregates aggregates;
  for (Index row = 0; row < a.rows(); ++row) {
    if (founded[row] != kNone) continue;
    bool has_strong = false;
    bool all_free = true;
    for (Index k = a.start[row] + 1; k < a.start[row + 1] && all_free; ++k) {
      has_strong = has_strong || strong[k] != 0;
      all_free = strong[k] == 0 || founded[a.column[k]] == kNone;
    }
    if (!has_strong || !all_free) continue;
    founded[row] = aggregates.count++;
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      if (strong[k] != 0) founded[a.column[k]] = founded[row];
    }
  }

  // The rest join the aggregate that they are most tightly coupled to, or else stand alone.
  aggregates.of_row = founded;
  const std::vector<Index> loners = select(a.rows(), [&](Index row) {
    if (founded[row] != kNone || strongest[row] == 0) return false;
    double tightest = 0;
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      if (founded[a.column[k]] == kNone || -a.value[k] <= tightest) continue;
      tightest = -a.value[k];
      aggregates.of_row[row] = founded[a.column[k]];
    }
    return tightest == 0;
  });
  for (const Index row : loners) aggregates.of_row[row] = aggregates.count++;
  return aggregates;
}

SparseMatrix smoothed_prolongation(const SparseMatrix& a) {
  const std::vector<double> strongest = strongest_couplings(a);
  const Aggregates aggregates = aggregate(a, strongest);

  // P = (I - omega D^-1 A) P0, with P0 piecewise constant. Weak couplings are lumped into the diagonal, which
  // keeps P sparse and still reproduces constants.
  return build_rows(a.rows(), aggregates.count, [&](Index row, RowBuilder& builder) {
    if (aggregates.of_row[row] == kNone) return;
    const double least = kSpreadShare * strongest[row];
    double diagonal = a.diagonal(row);
    double spread = 0;
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      if (-a.value[k] < least) {
        diagonal += a.value[k];
      } else {
        spread -= a.value[k];
      }
    }
    const double factor = -kJacobiDamping / std::max(diagonal, spread);
    builder.add(aggregates.of_row[row], 1 - kJacobiDamping);
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      const Index neighbour = aggregates.of_row[a.column[k]];
      if (-a.value[k] >= least && neighbour != kNone) builder.add(neighbour, factor * a.value[k]);
    }
  });
}

}  // namespace

Coarsening smoothed_aggregation(const SparseMatrix& a) {
  Coarsening level{smoothed_prolongation(a)};
  level.restriction = transpose(level.prolongation);
  level.matrix = product(level.restriction, product(a, level.prolongation));
  return level;
}

Coarsening plain_aggregation(const SparseMatrix& a) {
  const Aggregates aggregates = aggregate(a, strongest_couplings(a));
  const std::vector<Index>& of_row = aggregates.of_row;
  Coarsening level{build_rows(a.rows(), aggregates.count, [&](Index row, RowBuilder& builder) {
    if (of_row[row] != kNone) builder.add(of_row[row], 1);
  })};
  const SparseMatrix& members = level.restriction = transpose(level.prolongation);
  level.matrix = build_rows(aggregates.count, aggregates.count, [&](Index coarse_row, RowBuilder& builder) {
    for (Index m = members.start[coarse_row]; m < members.start[coarse_row + 1]; ++m) {
      for (Index k = a.start[members.column[m]], end = a.start[members.column[m] + 1]; k < end; ++k) {
        if (of_row[a.column[k]] != kNone)
          builder.add(of_row[a.column[k]], (1 / kOverCorrection) * a.value[k]);
      }
    }
  });
  return level;
}

}  // namespace pfem::linear
