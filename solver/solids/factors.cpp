#include "solver/solids/factors.h"

namespace pfem::solids {
namespace {

// By which the step may change.
constexpr double kGreatestKickDrift = 1.3;

// The rotation nearest to a matrix, by Newton's iteration.
template <int Dim>
Mat<Dim> rotation_of(Mat<Dim> matrix) {
  constexpr int kRounds = 10;
  if (!(determinant(matrix) > 0)) return identity<Dim>();
  matrix = std::pow(determinant(matrix), -1.0 / Dim) * matrix;
  for (int round = 0; round < kRounds; ++round) matrix = 0.5 * (matrix + inverse_transposed(matrix));
  return matrix;
}

}  // namespace

template <int Dim>
Factors<Dim>::Factors(const Solids<Dim>& solids)
    : solids_(solids), displacement_(shape_.origin.size()), turns_(shape_.body_count) {}

template <int Dim>
void Factors<Dim>::factorise() {
  std::vector<Point> positions;
  for (const Index node : shape_.origin) positions.push_back(convert<Point>(shape_.mesh.points[node]));
  factorisation_.emplace(matrix_, Dim + 1, positions);
}

template <int Dim>
void Factors<Dim>::compute(std::span<const Damper<Dim>> dampers) {
  factorisation_.reset();
  matrix_ = solids_.matrix({dampers.begin(), dampers.end()});
  displacement_ = solids_.trial();
  kick_ = solids_.kick();
  std::ranges::fill(turns_, identity<Dim>());
  factorise();
}

template <int Dim>
bool Factors<Dim>::follow() {
  if (!factorisation_ || std::max(solids_.kick() / kick_, kick_ / solids_.kick()) > kGreatestKickDrift)
    return false;
  std::ranges::fill(turns_, Mat<Dim>{});
  const std::vector<bool> is_free = solids_.free_bodies();
  for (const auto& piece : shape_.pieces) {
    if (!is_free[shape_.body_of(piece)]) continue;
    turns_[shape_.body_of(piece)] +=
        shape_.volume_of(piece) * times(shape_.deformation(piece, solids_.trial()),
                                        transposed(shape_.deformation(piece, displacement_)));
  }
  for (Mat<Dim>& turn : turns_) turn = rotation_of(turn);
  return max_over(count_of(shape_.pieces), [&](Index i) {
           const auto& piece = shape_.pieces[i];
           const Mat<Dim> drift =
               shape_.deformation(piece, solids_.trial()) -
               times(turns_[shape_.body_of(piece)], shape_.deformation(piece, displacement_));
           return mesh::total(piece.shares) * frobenius_norm(drift) *
                  (1 + solids_.rigidity(shape_.body_of(piece)));
         }) < 1;
}

template <int Dim>
void Factors<Dim>::solve(std::span<const Unknown<Dim>> rows, std::span<Unknown<Dim>> change) {
  values_.resize((Dim + 1) * rows.size());
  for_each(count_of(rows), [&](Index i) {
    const Unknown<Dim> turned{times(transposed(turns_[shape_.body[i]]), rows[i].velocity), rows[i].pressure};
    for (int k = 0; k <= Dim; ++k) values_[(Dim + 1) * i + k] = turned[k];
  });
  factorisation_->solve(values_);
  for_each(count_of(rows), [&](Index i) {
    for (int k = 0; k <= Dim; ++k) change[i][k] = values_[(Dim + 1) * i + k];
    change[i].velocity = times(turns_[shape_.body[i]], change[i].velocity);
  });
}

// The factorisation's operations are several times as quick as others.
template <int Dim>
double Factors<Dim>::work_to_compute() const {
  constexpr double kDenseShare = 0.2, kPerEntry = 20, kPerPiece = 150 * (Dim + 1) * (Dim + 1) * Dim;
  if (!factorisation_) return 0;
  return kDenseShare * factorisation_->operations + kPerEntry * factorisation_->entries +
         kPerPiece * count_of(shape_.pieces);
}

template <int Dim>
void Factors<Dim>::exchange_state(Archive& archive) {
  archive.part("matrix", matrix_);
  archive.fixed("displacement", displacement_);
  archive.value("kick", kick_);
  if (archive.loading() && kick_ > 0) factorise();
}

template class Factors<2>;
template class Factors<3>;

}  // namespace pfem::solids
