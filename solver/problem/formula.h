#pragma once

#include <algorithm>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "solver/base/vec.h"

namespace pfem::problem {

// Thrown by a formula whose value is not finite. The message gives the place and the time.
class FormulaError : public std::runtime_error {
 public:
  FormulaError(std::string formula_key, const std::string& message)
      : std::runtime_error(message), key(std::move(formula_key)) {}

  std::string key;  // in the case
};

// A function of position and time, or nothing. Call it from one thread only.
struct Formula {
  std::function<double(const Point&, double)> function;
  bool is_steady = true;  // It does not depend on the time.

  explicit operator bool() const { return static_cast<bool>(function); }

  // Zero if there is none.
  template <int Dim>
  double operator()(const Vec<Dim>& position, double time) const {
    return function ? function(convert<Point>(position), time) : 0;
  }
};

// One formula per axis; none means zero.
struct VectorFormula {
  std::vector<Formula> components;

  bool is_steady() const { return std::ranges::all_of(components, &Formula::is_steady); }

  template <int Dim>
  Vec<Dim> at(const Vec<Dim>& position, double time) const {
    Vec<Dim> value;
    for (int axis = 0; axis < count_of(components) && axis < Dim; ++axis) {
      value[axis] = components[axis](position, time);
    }
    return value;
  }
};

}  // namespace pfem::problem
