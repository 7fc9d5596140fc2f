#pragma once

#include <algorithm>
#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "solver/base/archive.h"

namespace pfem {

// Books wall time to named stages.
class StageClock {
 public:
  struct Stage {
    std::string name;
    double seconds = 0;
  };

  // Books the time since the previous lap.
  void lap(std::string_view name) {
    const auto now = std::chrono::steady_clock::now();
    book(name, std::chrono::duration<double>(now - last_).count());
    last_ = now;
  }

  // Loading adds the earlier run's times to this one's.
  void exchange_state(Archive& archive) {
    std::string names;
    std::vector<double> seconds;
    for (const Stage& stage : stages_) {
      names += stage.name + '\n';
      seconds.push_back(stage.seconds);
    }
    archive.list("names", names);
    archive.list("seconds", seconds);
    if (!archive.loading()) return;
    std::size_t first = 0;
    for (const double spent : seconds) {
      const std::size_t end = names.find('\n', first);
      book(names.substr(first, end - first), spent);
      first = end + 1;
    }
  }

  // Up to the last lap.
  double total_seconds() const {
    double total = 0;
    for (const Stage& stage : stages_) total += stage.seconds;
    return total;
  }

  const std::vector<Stage>& stages() const { return stages_; }

 private:
  void book(std::string_view name, double seconds) {
    auto stage = std::find_if(stages_.begin(), stages_.end(), [&](const Stage& s) { return s.name == name; });
    if (stage == stages_.end()) stage = stages_.insert(stage, {std::string(name)});
    stage->seconds += seconds;
  }

  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  std::vector<Stage> stages_;
};

}  // namespace pfem
