#pragma once

namespace pfem {

// A second-order rule along a tracer's path, from one solve a step (the generalised-alpha family):
//
//   v_new = v + memory a + kick a_solved,   a_new = retention a + (1 - retention) a_solved
//
// The tracer's a is the acceleration of `lag` steps ago. Tracers move through the velocity extrapolated to
// mid-step.
struct StepWeights {
  // The second-order backward difference. For waves on an interface it reduces to the leapfrog rule, which
  // neither damps nor feeds them; viscous and pressure transients are damped at once.
  static constexpr double kBackwardLag = 1.0 / 2;
  // Half the error, and far less loss of energy. But transients only halve in each step, and waves would
  // grow.
  static constexpr double kShortLag = 1.0 / 6;

  // With no previous step (zero), this is the backward Euler rule.
  StepWeights(double step, double previous_step, double lag = kBackwardLag)
      : dt(step),
        previous_dt(previous_step),
        age(lag * previous_step),
        memory(previous_step > 0 ? step * step / (2 * (age + step)) : 0),
        kick(dt - memory),
        retention(2 * lag * memory / step) {}

  double dt;           // s
  double previous_dt;  // s
  double age;          // s, of a at the start of the step
  double memory;       // s
  double kick;         // s
  double retention;
};

}  // namespace pfem
