#pragma once

#include <algorithm>
#include <chrono>
#include <string>
#include <string_view>
#include <vector>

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
    auto stage = std::find_if(stages_.begin(), stages_.end(), [&](const Stage& s) { return s.name == name; });
    if (stage == stages_.end()) stage = stages_.insert(stage, {std::string(name)});
    stage->seconds += std::chrono::duration<double>(now - last_).count();
    last_ = now;
  }

  const std::vector<Stage>& stages() const { return stages_; }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  std::vector<Stage> stages_;
};

}  // namespace pfem
