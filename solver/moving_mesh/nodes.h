#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "solver/base/archive.h"
#include "solver/problem/problem.h"

namespace pfem::moving_mesh {

using problem::MaterialId;

// Of each component, the smaller of two in magnitude; zero if their signs differ.
template <int N>
Vec<N> minmod(Vec<N> a, const Vec<N>& b) {
  for (int k = 0; k < N; ++k) a[k] = std::clamp(a[k], std::min(b[k], 0.0), std::max(b[k], 0.0));
  return a;
}

// The point of a fluid that the mesh is built on. One that is in no cell is a drop.
template <int Dim>
struct Node {
  // For readings: the velocity at the end of the last step.
  Vec<Dim> present_velocity() const { return velocity + lead; }

  Vec<Dim> position;
  Vec<Dim> velocity;      // m/s, in the middle of the last step
  Vec<Dim> acceleration;  // m/s^2, at its start
  Vec<Dim> lead;          // m/s
  Vec<Dim> push;          // m/s^2: the grains' part of the acceleration
  double pressure = 0;    // Pa, positive in compression
  // Pa, for readings. A node that lands on a wall, or a new mesh, gives the pressure a jolt of one step; so
  // where nodes cross a cell in a step, half of this is the last step's.
  double mean_pressure = 0;
  double size = 0;       // m: the spacing that is wanted here
  double hollow = 0;     // m^3: its share of gaps that the mesh has just closed, and that may still collapse
  double clearance = 0;  // m: no wall is nearer
  Vec<Dim> wall_normal;  // the mean of the walls that it lies on
  Index guide = 0;       // the nearest node of the domain's mesh
  Index inlet = -1;      // the site that it stands at, if any
  std::uint8_t walls = 0;  // how many it lies on
  bool is_exposed = true;  // on the free surface
  bool is_gone = false;  // It has left the domain or was crushed, holds nothing, and waits for the next mesh.
  bool is_on_ridge = false;  // on walls that meet in a jutting edge
};

template <int Dim>
class Nodes {
 public:
  explicit Nodes(int materials) : materials_(materials) {}

  Index count() const { return count_of(items_); }
  Node<Dim>& operator[](Index i) { return items_[i]; }
  const Node<Dim>& operator[](Index i) const { return items_[i]; }

  // In m^3, by material: the node's share of the volume that there ought to be.
  std::span<double> held(Index i) { return std::span(held_).subspan(1L * i * materials_, materials_); }
  std::span<const double> held(Index i) const {
    return std::span(held_).subspan(1L * i * materials_, materials_);
  }
  double total_held(Index i) const { return std::accumulate(held(i).begin(), held(i).end(), 0.0); }
  MaterialId main_material(Index i) const {
    return static_cast<MaterialId>(std::ranges::max_element(held(i)) - held(i).begin());
  }
  void hand_over(Index from, Index to, double share = 1) {
    for (int m = 0; m < materials_; ++m) {
      const double volume = share * held(from)[m];
      held(from)[m] -= volume;
      held(to)[m] += volume;
    }
  }

  // A node halfway along an edge.
  Node<Dim> between(Index first, Index second) const {
    Node<Dim> node = items_[first];
    const Node<Dim>& other = items_[second];
    for (const auto member : {&Node<Dim>::position, &Node<Dim>::velocity, &Node<Dim>::acceleration,
                              &Node<Dim>::lead, &Node<Dim>::push})
      node.*member = 0.5 * (node.*member + other.*member);
    node.pressure = (node.pressure + other.pressure) / 2;
    node.mean_pressure = (node.mean_pressure + other.mean_pressure) / 2;
    node.size = (node.size + other.size) / 2;
    node.clearance = std::min(node.clearance, other.clearance) - norm(node.position - other.position);
    node.is_exposed &= other.is_exposed;
    node.is_on_ridge &= other.is_on_ridge;
    node.walls = std::min(node.walls, other.walls);
    if (other.walls < items_[first].walls) node.wall_normal = other.wall_normal;
    node.inlet = -1;
    node.hollow = 0;
    return node;
  }

  // It holds nothing.
  Index add(const Node<Dim>& node) {
    items_.push_back(node);
    held_.resize(items_.size() * materials_);
    return count() - 1;
  }

  // Keeps these, in this order.
  void keep(const std::vector<Index>& order) {
    Nodes kept(materials_);
    kept.items_.reserve(order.size());
    for (const Index i : order) {
      kept.items_.push_back(items_[i]);
      kept.held_.insert(kept.held_.end(), held(i).begin(), held(i).end());
    }
    *this = std::move(kept);
  }

  void exchange_state(Archive& archive) {
    Index size = count();
    archive.value("count", size);
    items_.resize(size);
    held_.resize(items_.size() * materials_);
    archive.fixed("held", held_);
    archive.column("position", items_, &Node<Dim>::position);
    archive.column("velocity", items_, &Node<Dim>::velocity);
    archive.column("acceleration", items_, &Node<Dim>::acceleration);
    archive.column("lead", items_, &Node<Dim>::lead);
    archive.column("push", items_, &Node<Dim>::push);
    archive.column("pressure", items_, &Node<Dim>::pressure);
    archive.column("mean_pressure", items_, &Node<Dim>::mean_pressure);
    archive.column("hollow", items_, &Node<Dim>::hollow);
    archive.column("size", items_, &Node<Dim>::size);
    archive.column("clearance", items_, &Node<Dim>::clearance);
    archive.column("wall_normal", items_, &Node<Dim>::wall_normal);
    archive.column("guide", items_, &Node<Dim>::guide);
    archive.column("inlet", items_, &Node<Dim>::inlet);
    archive.column("walls", items_, &Node<Dim>::walls);
    archive.column("is_exposed", items_, &Node<Dim>::is_exposed);
    archive.column("is_gone", items_, &Node<Dim>::is_gone);
    archive.column("is_on_ridge", items_, &Node<Dim>::is_on_ridge);
  }

 private:
  int materials_;
  std::vector<Node<Dim>> items_;
  std::vector<double> held_;
};

}  // namespace pfem::moving_mesh
