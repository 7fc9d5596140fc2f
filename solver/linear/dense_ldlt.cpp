#include "solver/linear/dense_ldlt.h"

#include <cstring>

#include "solver/base/parallel.h"

namespace pfem::linear {
namespace {

// Columns are eliminated a panel at a time. The rest is then updated in tiles, which fit the registers.
constexpr std::ptrdiff_t kPanel = 48;
constexpr std::ptrdiff_t kLanes = 4, kTileRows = 3 * kLanes, kTileColumns = 4;
constexpr Index kTilesPerChunk = 16;

using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));

// A panel's rows, in strips of `Height`, so that a tile reads them in order. Padded with zeros.
template <std::ptrdiff_t Height>
std::vector<double> pack(const double* panel, std::ptrdiff_t stride, std::ptrdiff_t rows,
                         std::span<const double> factors) {
  const std::ptrdiff_t width = std::ssize(factors);
  std::vector<double> strips((rows + Height - 1) / Height * Height * width, 0);
  for (std::ptrdiff_t top = 0; top < rows; top += Height) {
    for (std::ptrdiff_t k = 0; k < width; ++k) {
      for (std::ptrdiff_t i = 0; i < std::min(Height, rows - top); ++i)
        strips[top * width + k * Height + i] = factors[k] * panel[k * stride + top + i];
    }
  }
  return strips;
}

// target -= a b^T
void update_tile(const double* a, const double* b, std::ptrdiff_t width, double* target,
                 std::ptrdiff_t stride, std::ptrdiff_t rows, std::ptrdiff_t columns) {
  std::array<std::array<Lanes, kTileRows / kLanes>, kTileColumns> sums{};
  for (std::ptrdiff_t k = 0; k < width; ++k) {
    for (int i = 0; i < kTileRows / kLanes; ++i) {
      Lanes part;
      std::memcpy(&part, a + k * kTileRows + i * kLanes, sizeof part);
      for (int j = 0; j < kTileColumns; ++j) sums[j][i] += part * b[k * kTileColumns + j];
    }
  }
  std::array<std::array<double, kTileRows>, kTileColumns> tile;
  std::memcpy(&tile, &sums, sizeof tile);
  for (std::ptrdiff_t j = 0; j < std::min(columns, kTileColumns); ++j) {
    for (std::ptrdiff_t i = 0; i < std::min(rows, kTileRows); ++i) target[j * stride + i] -= tile[j][i];
  }
}

void eliminate_panel(double* panel, std::ptrdiff_t stride, std::ptrdiff_t rows, std::span<double> pivots) {
  for (std::ptrdiff_t j = 0; j < std::ssize(pivots); ++j) {
    double* column = panel + j * stride;
    for (std::ptrdiff_t k = 0; k < j; ++k) {
      const double* earlier = panel + k * stride;
      const double factor = pivots[k] * earlier[j];
      for (std::ptrdiff_t i = j; i < rows; ++i) column[i] -= factor * earlier[i];
    }
    pivots[j] = column[j];
    const double inverse = 1 / pivots[j];
    for (std::ptrdiff_t i = j + 1; i < rows; ++i) column[i] *= inverse;
  }
}

}  // namespace

PFEM_MULTIVERSION void eliminate(std::span<double> matrix, Index size, Index columns) {
  const std::ptrdiff_t stride = size;
  for (std::ptrdiff_t first = 0; first < columns; first += kPanel) {
    const std::ptrdiff_t width = std::min(kPanel, columns - first), rest = size - first - width;
    double* panel = &matrix[first * (stride + 1)];
    std::vector<double> pivots(width);
    eliminate_panel(panel, stride, size - first, pivots);

    const std::vector<double> left = pack<kTileRows>(panel + width, stride, rest, pivots);
    const std::vector<double> right =
        pack<kTileColumns>(panel + width, stride, rest, std::vector<double>(width, 1));
    for_each(Chunks(static_cast<Index>((rest + kTileColumns - 1) / kTileColumns), kTilesPerChunk),
             [&](Index strip) {
               const std::ptrdiff_t j = strip * kTileColumns;
               for (std::ptrdiff_t i = j / kTileRows * kTileRows; i < rest; i += kTileRows) {
                 update_tile(&left[i * width], &right[j * width], width,
                             panel + (width + j) * stride + width + i, stride, rest - i, rest - j);
               }
             });
  }
}

PFEM_MULTIVERSION void substitute_forward(std::span<const double> factor, std::span<double> x) {
  for (std::size_t j = 0; j * x.size() < factor.size(); ++j) {
    const double* column = &factor[j * x.size()];
    const double known = x[j];
    for (std::size_t i = j + 1; i < x.size(); ++i) x[i] -= known * column[i];
    x[j] /= column[j];
  }
}

PFEM_MULTIVERSION void substitute_backward(std::span<const double> factor, std::span<double> x) {
  for (std::size_t j = x.empty() ? 0 : factor.size() / x.size(); j-- > 0;) {
    const double* column = &factor[j * x.size()];
    Lanes sums{};
    std::size_t i = j + 1;
    for (; i + kLanes <= x.size(); i += kLanes) {
      Lanes entries, known;
      std::memcpy(&entries, column + i, sizeof entries);
      std::memcpy(&known, &x[i], sizeof known);
      sums += entries * known;
    }
    double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i < x.size(); ++i) sum += column[i] * x[i];
    x[j] -= sum;
  }
}

}  // namespace pfem::linear
