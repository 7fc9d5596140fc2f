#pragma once

#include "solver/base/archive.h"
#include "solver/problem/problem.h"

namespace pfem::run {

// Chooses the times at which steps end, and says which of them get a snapshot.
class Stepper {
 public:
  explicit Stepper(const problem::Schedule& schedule);

  double time() const { return time_; }
  bool finished() const { return time_ >= schedule_.end; }

  struct Step {
    double end;  // s
    bool snapshot;
  };
  // `limit` is the longest step that the method allows now. A fixed step ignores it.
  Step advance(double limit);

  // The schedule may have changed since the state was saved.
  void exchange_state(Archive& archive);

 private:
  double snapshot_time(int index) const;
  void pass_snapshots();

  problem::Schedule schedule_;
  double time_ = 0;
  double last_step_ = 0;

  int next_snapshot_ = 1;
};

}  // namespace pfem::run
