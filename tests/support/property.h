// Property tests. main.cpp gives them a fixed seed; set RC_PARAMS to try others.
#pragma once

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cmath>

namespace pfem::test {

inline int any_int(int low, int past_high) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(low, past_high));
}

// Includes both ends.
inline double any_real(double low, double high) {
  constexpr int kSteps = 1 << 20;
  return std::lerp(low, high, static_cast<double>(any_int(0, kSteps + 1)) / kSteps);
}

}  // namespace pfem::test
