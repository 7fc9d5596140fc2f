#pragma once

#include <map>
#include <vector>

#include "solver/fixed_mesh/interface.h"

namespace pfem::fixed_mesh {

// The connected pieces of each material: pools, drops and bubbles.
struct Blobs {
  std::vector<Index> of_node;
  std::vector<MaterialId> material;  // by blob
  std::vector<Index> some_node;      // by blob

  Index count() const { return count_of(material); }
};

struct BlobMeasures {
  std::vector<double> volume;  // by blob, in m^3
  // By pair of blobs that touch, in m^2: the volume that passes between them per metre of shift in the level.
  std::map<std::pair<Index, Index>, double> contact;
  std::vector<double> area;  // by blob: the sum of its contacts
};

template <int Dim>
Blobs find_blobs(const Mesh<Dim>& mesh, const Interface<Dim>& interface);

template <int Dim>
BlobMeasures measure_blobs(const Mesh<Dim>& mesh, const Interface<Dim>& interface, const Blobs& blobs);

}  // namespace pfem::fixed_mesh
