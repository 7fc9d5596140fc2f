#pragma once

#include <cstring>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem::output {

// Reads the snapshots that VtkWriter writes, and no other VTK files.
class VtkReader {
 public:
  struct Array {
    std::string name, unit;
    std::string type;  // Float32, Float64 or Int32
    int components = 1;
    std::uint64_t count = 0;
    std::uint64_t bytes = 0;
    std::uint64_t position = 0;  // in the file
    std::uint64_t skipped = 0;   // bytes that come before it in what is stored there
  };

  // Reads the header only.
  static absl::StatusOr<VtkReader> open(const std::filesystem::path& path);

  double time = 0;
  int step = 0;
  std::vector<Array> arrays;   // points, connectivity and the fields; on a moving mesh, facets and drops too
  std::vector<double> domain;  // the lower and the upper corner, on a moving mesh

  // Null if there is none.
  const Array* find(const std::string& name) const;

  // Up to `limit` bytes of an array, from `offset`. Unpacks only the blocks that hold them.
  absl::StatusOr<std::string> read(const Array& array, std::uint64_t offset, std::uint64_t limit) const;

  absl::StatusOr<std::string> read_whole(const std::string& name) const {
    const Array* array = find(name);
    if (array == nullptr) return absl::NotFoundError(path_.filename().string() + " has no array " + name);
    return read(*array, 0, array->bytes);
  }
  // Its numbers must be of type T.
  template <class T>
  absl::StatusOr<std::vector<T>> read_all(const std::string& name) const {
    const absl::StatusOr<std::string> bytes = read_whole(name);
    if (!bytes.ok()) return bytes.status();
    std::vector<T> values(bytes->size() / sizeof(T));
    if (!values.empty()) std::memcpy(values.data(), bytes->data(), values.size() * sizeof(T));
    return values;
  }

 private:
  absl::StatusOr<std::vector<std::uint64_t>> read_words(std::uint64_t position, std::uint64_t count) const;
  absl::Status damaged() const;

  std::filesystem::path path_;
};

}  // namespace pfem::output
