// Small fixed-size vectors and matrices. Eigen would do, but this header is included everywhere.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <type_traits>

namespace pfem {

// Numbers nodes, cells and tracers.
using Index = std::int32_t;

template <class Container>
Index count_of(const Container& items) {
  return static_cast<Index>(items.size());
}

template <class T, int N>
struct Vector {
  std::array<T, N> values{};

  constexpr T& operator[](int i) { return values[i]; }
  constexpr const T& operator[](int i) const { return values[i]; }

  constexpr Vector& operator+=(const Vector& other) {
    for (int i = 0; i < N; ++i) values[i] += other[i];
    return *this;
  }
  constexpr Vector& operator-=(const Vector& other) {
    for (int i = 0; i < N; ++i) values[i] -= other[i];
    return *this;
  }
  friend constexpr Vector operator+(Vector a, const Vector& b) { return a += b; }
  friend constexpr Vector operator-(Vector a, const Vector& b) { return a -= b; }
  template <class Scalar, class = std::enable_if_t<std::is_arithmetic_v<Scalar>>>
  friend constexpr Vector operator*(Scalar factor, Vector a) {
    for (int i = 0; i < N; ++i) a[i] = factor * a[i];
    return a;
  }
  friend bool operator==(const Vector&, const Vector&) = default;
};

template <int Dim>
using Vec = Vector<double, Dim>;
template <int Dim>
using Vecf = Vector<float, Dim>;
// Stored by rows.
template <int Dim>
using Mat = Vector<Vec<Dim>, Dim>;
// A position in either dimension; z is zero in 2D.
using Point = Vec<3>;

// Converts the scalar type, and pads with zeros or truncates.
template <class To, class T, int N>
constexpr To convert(const Vector<T, N>& from) {
  To to;
  for (int i = 0; i < N && i < count_of(to.values); ++i) {
    to[i] = static_cast<std::remove_reference_t<decltype(to[i])>>(from[i]);
  }
  return to;
}

constexpr double square(double x) {
  return x * x;
}

// Lets one algorithm serve scalar and vector fields.
constexpr double dot(double a, double b) {
  return a * b;
}

template <class T, int N>
constexpr T dot(const Vector<T, N>& a, const Vector<T, N>& b) {
  T sum = a[0] * b[0];
  for (int i = 1; i < N; ++i) sum += a[i] * b[i];
  return sum;
}

template <class T, int N>
T norm(const Vector<T, N>& a) {
  return std::sqrt(dot(a, a));
}

constexpr Vec<3> cross(const Vec<3>& a, const Vec<3>& b) {
  return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

template <int Dim>
constexpr Mat<Dim> identity() {
  Mat<Dim> m;
  for (int i = 0; i < Dim; ++i) m[i][i] = 1;
  return m;
}

// a b^T
template <int Dim>
constexpr Mat<Dim> outer(const Vec<Dim>& a, const Vec<Dim>& b) {
  Mat<Dim> m;
  for (int i = 0; i < Dim; ++i) m[i] = a[i] * b;
  return m;
}

template <int Dim>
constexpr Vec<Dim> times(const Mat<Dim>& m, const Vec<Dim>& v) {
  Vec<Dim> product;
  for (int i = 0; i < Dim; ++i) product[i] = dot(m[i], v);
  return product;
}

template <int Dim>
constexpr Mat<Dim> times(const Mat<Dim>& a, const Mat<Dim>& b) {
  Mat<Dim> product;
  for (int i = 0; i < Dim; ++i) {
    for (int k = 0; k < Dim; ++k) product[i] += a[i][k] * b[k];
  }
  return product;
}

template <int Dim>
constexpr Mat<Dim> transposed(const Mat<Dim>& m) {
  Mat<Dim> t;
  for (int i = 0; i < Dim; ++i) {
    for (int j = 0; j < Dim; ++j) t[i][j] = m[j][i];
  }
  return t;
}

template <int Dim>
constexpr double trace(const Mat<Dim>& m) {
  double sum = 0;
  for (int i = 0; i < Dim; ++i) sum += m[i][i];
  return sum;
}

template <int Dim>
double frobenius_norm(const Mat<Dim>& m) {
  double sum = 0;
  for (int i = 0; i < Dim; ++i) sum += dot(m[i], m[i]);
  return std::sqrt(sum);
}

template <int Dim>
constexpr Mat<Dim> cofactors(const Mat<Dim>& m) {
  Mat<Dim> c;
  if constexpr (Dim == 2) {
    c[0] = {{m[1][1], -m[1][0]}};
    c[1] = {{-m[0][1], m[0][0]}};
  } else {
    for (int i = 0; i < 3; ++i) c[i] = cross(m[(i + 1) % 3], m[(i + 2) % 3]);
  }
  return c;
}

template <int Dim>
constexpr double determinant(const Mat<Dim>& m) {
  return dot(m[0], cofactors(m)[0]);
}

// The inverse, when m is symmetric.
template <int Dim>
constexpr Mat<Dim> inverse_transposed(const Mat<Dim>& m) {
  const Mat<Dim> c = cofactors(m);
  return (1 / dot(m[0], c[0])) * c;
}

}  // namespace pfem
