#pragma once

#include "pfem/v1/fields.pb.h"
#include "solver/output/vtk_reader.h"

namespace pfem::common {

inline v1::Snapshot describe_snapshot(int index, const output::VtkReader& file) {
  v1::Snapshot snapshot;
  snapshot.set_index(index);
  snapshot.set_time(file.time);
  snapshot.set_step(file.step);
  snapshot.mutable_domain()->Add(file.domain.begin(), file.domain.end());
  if (!file.domain.empty()) snapshot.set_mesh_snapshot(index);
  for (const output::VtkReader::Array& stored : file.arrays) {
    v1::Array& array = *snapshot.add_arrays();
    array.set_name(stored.name);
    array.set_unit(stored.unit);
    array.set_type(stored.type == "Int32"     ? v1::Array::INT32
                   : stored.type == "Float64" ? v1::Array::FLOAT64
                                              : v1::Array::FLOAT32);
    array.set_components(stored.components);
    array.set_count(static_cast<std::int64_t>(stored.count));
  }
  return snapshot;
}

}  // namespace pfem::common
