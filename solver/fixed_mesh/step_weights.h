#pragma once

namespace pfem::fixed_mesh {

// The second-order backward difference along a tracer's path, for steps in the ratio r = dt / dt_old:
//
//   v_new = v + memory (v - v_old) / dt_old + kick a_new,   memory = dt r / (1 + 2 r),   kick = dt - memory
//
// Tracers move through the velocity extrapolated to mid-step. For waves on an interface the pair reduces to
// the leapfrog rule, which neither damps nor feeds them; viscous and pressure transients are damped at once.
struct StepWeights {
  // With no previous step (zero), this is the backward Euler rule.
  StepWeights(double step, double previous_step)
      : dt(step),
        previous_dt(previous_step),
        memory(previous_step > 0 ? step * step / (previous_step + 2 * step) : 0),
        kick(dt - memory) {}

  double dt;           // s
  double previous_dt;  // s
  double memory;       // s
  double kick;         // s
};

}  // namespace pfem::fixed_mesh
