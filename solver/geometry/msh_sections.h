// What a .msh file says, in either version.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "solver/base/vec.h"

namespace pfem::geometry {

struct MshContent {
  struct Kind {
    int dimension = 0, corners = 0;
    std::vector<int> groups;  // the physical ones

    bool operator<(const Kind& other) const {
      return std::tie(dimension, corners, groups) < std::tie(other.dimension, other.corners, other.groups);
    }
  };

  std::vector<std::int64_t> node_tags;
  std::vector<Point> points;
  // The tags of the elements' corners. Version 2 has an element once for each of its groups.
  std::map<Kind, std::vector<std::int64_t>> blocks;
  std::map<std::pair<int, int>, std::string> names;  // by dimension and group
};

// Throws a FileFault.
MshContent read_msh_sections(std::string_view bytes);

}  // namespace pfem::geometry
