#pragma once

#include <filesystem>
#include <functional>

#include "client/api/client.h"
#include "solver/output/painter.h"

namespace pfem::render {

// A run's snapshots, wherever they are.
struct Snapshots {
  int count = 0;
  std::function<absl::StatusOr<v1::Snapshot>(int index)> describe;
  std::function<absl::StatusOr<std::string>(int index, const std::string& array)> read;
};

// The client must outlive the result.
Snapshots snapshots_of_job(const client::Client& client, const v1::Job& job);
Snapshots snapshots_in_folder(const std::filesystem::path& results);

// One number by node, from an array of a snapshot.
struct Quantity {
  std::string name, unit;
  std::string array;
  int components = 1;
  int component = -1;  // -1 for the magnitude
};

// Each field; and of a vector, its magnitude and each component. The magnitude of the velocity is "speed".
std::vector<Quantity> quantities_in(const v1::Snapshot& snapshot);

absl::StatusOr<output::NodalValues> read_quantity(const Snapshots& snapshots, int index,
                                                  const Quantity& quantity);
absl::StatusOr<output::Stage> read_stage(const Snapshots& snapshots, const v1::Snapshot& snapshot);

}  // namespace pfem::render
