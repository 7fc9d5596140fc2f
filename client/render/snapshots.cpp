#include "client/render/snapshots.h"

#include "common/snapshots.h"
#include "solver/base/status.h"
#include "solver/output/results_folder.h"

namespace pfem::render {
namespace {

template <class T>
absl::StatusOr<std::vector<T>> read_numbers(const Snapshots& snapshots, int index, const std::string& array) {
  PFEM_ASSIGN(const std::string bytes, snapshots.read(index, array));
  std::vector<T> numbers(bytes.size() / sizeof(T));
  std::copy_n(bytes.data(), numbers.size() * sizeof(T), reinterpret_cast<char*>(numbers.data()));
  return numbers;
}

int dimension_of(const v1::Snapshot& snapshot) {
  const auto cells = std::ranges::find(snapshot.arrays(), "connectivity", &v1::Array::name);
  return cells == snapshot.arrays().end() ? 0 : cells->components() - 1;
}

}  // namespace

Snapshots snapshots_of_job(const client::Client& client, const v1::Job& job) {
  const auto describe = [&client, name = job.name()](int index) {
    v1::GetSnapshotRequest request;
    request.set_job(name);
    request.set_index(index);
    return client.get_snapshot(request);
  };
  const auto read = [&client, name = job.name()](int index,
                                                 const std::string& array) -> absl::StatusOr<std::string> {
    v1::ReadArrayRequest request;
    request.set_job(name);
    request.set_snapshot(index);
    request.set_array(array);
    for (std::string bytes;; request.set_offset(std::ssize(bytes))) {
      PFEM_ASSIGN(const v1::Chunk chunk, client.read_array(request));
      bytes += chunk.data();
      if (chunk.data().empty() || std::ssize(bytes) >= chunk.total_size()) return bytes;
    }
  };
  return {job.snapshot_count(), describe, read};
}

Snapshots snapshots_in_folder(const std::filesystem::path& results) {
  const auto open = [results](int index) {
    return output::VtkReader::open(results / output::snapshot_file(index));
  };
  Snapshots snapshots;
  while (std::filesystem::exists(results / output::snapshot_file(snapshots.count))) ++snapshots.count;
  snapshots.describe = [open](int index) -> absl::StatusOr<v1::Snapshot> {
    PFEM_ASSIGN(const output::VtkReader file, open(index));
    return common::describe_snapshot(index, file);
  };
  snapshots.read = [open](int index, const std::string& name) -> absl::StatusOr<std::string> {
    PFEM_ASSIGN(const output::VtkReader file, open(index));
    return file.read_whole(name);
  };
  return snapshots;
}

std::vector<Quantity> quantities_in(const v1::Snapshot& snapshot) {
  std::vector<Quantity> quantities;
  for (const v1::Array& array : snapshot.arrays()) {
    const std::string& name = array.name();
    if (array.type() != v1::Array::FLOAT32 ||
        (!snapshot.domain().empty() && (name == "body" || name == "radius" || name == "grain")))
      continue;
    if (array.components() == 1) quantities.push_back({name, array.unit(), name, 1, 0});
    if (array.components() != 3) continue;
    quantities.push_back({name == "velocity" ? "speed" : name, array.unit(), name, 3});
    for (int axis = 0; axis < std::min(dimension_of(snapshot), 3); ++axis)
      quantities.push_back({name + "_" + "xyz"[axis], array.unit(), name, 3, axis});
  }
  return quantities;
}

absl::StatusOr<output::NodalValues> read_quantity(const Snapshots& snapshots, int index,
                                                  const Quantity& quantity) {
  PFEM_ASSIGN(const output::NodalValues all, read_numbers<float>(snapshots, index, quantity.array));
  if (quantity.component < 0) return output::magnitudes(all);
  output::NodalValues values;
  for (std::size_t i = quantity.component; i < all.size(); i += quantity.components) values.push_back(all[i]);
  return values;
}

absl::StatusOr<output::Stage> read_stage(const Snapshots& snapshots, const v1::Snapshot& snapshot) {
  auto stage = output::Stage::read(
      dimension_of(snapshot), {snapshot.domain().data(), static_cast<std::size_t>(snapshot.domain_size())},
      std::ranges::count(snapshot.arrays(), "grain", &v1::Array::name) > 0,
      [&](const std::string& array) { return snapshots.read(snapshot.index(), array); });
  if (!absl::IsDataLoss(stage.status())) return stage;
  return absl::DataLossError("the mesh of " + output::snapshot_file(snapshot.index()) + " is damaged");
}

}  // namespace pfem::render
