#pragma once

#include "solver/grains/grain.h"
#include "solver/grains/walls.h"

namespace pfem::grains {

// Adds up to `count` grains that overlap nothing. propose(i) gives a place for the i-th, or nothing, and is
// asked several times for each. Returns those that found room, in the order that they were added.
std::vector<Index> admit(Index count, const std::function<std::optional<Grain>(Index)>& propose,
                         const Walls& walls, Grains& grains);

class Injectors {
 public:
  explicit Injectors(Grains& grains) : grains_(grains) {}

  // In s. The grains of one step must find room side by side.
  double longest_step(double time) const;
  // Adds the grains of the step that has just ended. From one thread only.
  void inject(double time, double dt, const Walls& walls, std::vector<std::string>& warnings);

  void exchange_state(Archive& archive);

 private:
  double room_of(const problem::GrainKind& kind) const;

  Grains& grains_;
  const problem::Problem& problem_ = grains_.problem;
  // By kind.
  std::vector<double> owed_ = std::vector<double>(problem_.grains.size());
  std::vector<char> has_warned_ = std::vector<char>(owed_.size());
  std::uint64_t random_ = 1;
};

}  // namespace pfem::grains
