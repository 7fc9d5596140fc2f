#include "solver/output/vtk_writer.h"

#include <libdeflate.h>

#include <memory>
#include <span>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "solver/base/files.h"
#include "solver/base/number_text.h"
#include "solver/base/parallel.h"
#include "solver/base/status.h"
#include "solver/output/markup.h"

namespace pfem::output {
namespace {

static_assert(std::endian::native == std::endian::little);

// Blocks are compressed in parallel, and can be read singly.
constexpr std::size_t kBlockBytes = 1 << 16;
constexpr int kFastest = 1;

std::string deflate(std::span<const std::byte> bytes) {
  thread_local const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor(
      libdeflate_alloc_compressor(kFastest), libdeflate_free_compressor);
  std::string packed(libdeflate_zlib_compress_bound(compressor.get(), bytes.size()), '\0');
  packed.resize(
      libdeflate_zlib_compress(compressor.get(), bytes.data(), bytes.size(), packed.data(), packed.size()));
  return packed;
}

// VTK's layout: the number of blocks, their size, the last one's size if less, each one's compressed size,
// and then the blocks.
template <class T>
void append_compressed(const std::vector<T>& values, std::string& data) {
  const std::span<const std::byte> bytes = std::as_bytes(std::span(values));
  std::vector<std::string> blocks((bytes.size() + kBlockBytes - 1) / kBlockBytes);
  for_tasks(count_of(blocks), [&](Index block) {
    const auto rest = bytes.subspan(block * kBlockBytes);
    blocks[block] = deflate(rest.first(std::min(rest.size(), kBlockBytes)));
  });
  std::vector<std::uint64_t> header = {blocks.size(), kBlockBytes, bytes.size() % kBlockBytes};
  for (const std::string& block : blocks) header.push_back(block.size());
  data.append(reinterpret_cast<const char*>(header.data()), header.size() * sizeof(header[0]));
  for (const std::string& block : blocks) data += block;
}

std::string array_tag(const char* type, const std::string& name, const std::string& unit, int components,
                      std::size_t offset) {
  return absl::StrCat("<DataArray type=\"", type, "\" Name=\"", escape(name), "\" unit=\"", escape(unit),
                      "\"", components > 1 ? absl::StrCat(" NumberOfComponents=\"", components, "\"") : "",
                      " format=\"appended\" offset=\"", offset, "\"/>\n");
}

}  // namespace

// Facets and drops follow the cells, in the same arrays.
VtkWriter::VtkWriter(const problem::Grid& grid) {
  constexpr std::uint8_t kVertex = 1, kTriangle = 5, kTetrahedron = 10;
  std::vector<Index> nodes, ends;
  std::vector<std::uint8_t> types;
  const auto add_cells = [&](const std::vector<Index>& its_nodes, int corners, std::uint8_t type) {
    for (Index end = corners; end <= count_of(its_nodes); end += corners)
      ends.push_back(count_of(nodes) + end);
    types.resize(ends.size(), type);
    nodes.insert(nodes.end(), its_nodes.begin(), its_nodes.end());
  };
  add_cells(grid.cells, grid.dimension + 1, grid.dimension == 2 ? kTriangle : kTetrahedron);
  add_cells(grid.facets, 3, kTriangle);
  add_cells(grid.drops, 1, kVertex);
  piece_ =
      absl::StrCat("NumberOfPoints=\"", grid.points.size() / 3, "\" NumberOfCells=\"", ends.size(), "\"");
  if (grid.domain) {
    std::vector<std::string> corners;
    for (const Point& corner : {grid.domain->lower, grid.domain->upper}) {
      for (const double coordinate : corner.values) corners.push_back(exact_text(coordinate));
    }
    absl::StrAppend(&piece_, " dimension=\"", grid.dimension, "\" facets=\"", grid.facets.size() / 3,
                    "\" drops=\"", grid.drops.size(), "\" domain=\"", absl::StrJoin(corners, " "), "\"");
  }
  const auto add = [&](const char* type, const char* name, const char* unit, int components,
                       const auto& values) {
    grid_tags_ += array_tag(type, name, unit, components, grid_data_.size());
    append_compressed(values, grid_data_);
  };
  grid_tags_ = "<Points>\n";
  add("Float64", "points", "m", 3, grid.points);
  grid_tags_ += "</Points>\n<Cells>\n";
  add("Int32", "connectivity", "", 1, nodes);
  add("Int32", "offsets", "", 1, ends);
  add("UInt8", "types", "", 1, types);
  grid_tags_ += "</Cells>\n";
}

absl::StatusOr<std::uint64_t> VtkWriter::write(const std::filesystem::path& path, double time, int step,
                                               const std::vector<problem::Field>& fields) const {
  std::string head = absl::StrCat(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
      "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\" "
      "compressor=\"vtkZLibDataCompressor\">\n<UnstructuredGrid>\n<Piece ",
      piece_, " time=\"", exact_text(time), "\" step=\"", step, "\">\n", grid_tags_, "<PointData>\n");
  std::string field_data;
  for (const problem::Field& field : fields) {
    head +=
        array_tag("Float32", field.name, field.unit, field.components, grid_data_.size() + field_data.size());
    append_compressed(field.values, field_data);
  }
  head += "</PointData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";

  constexpr std::string_view kTail = "\n</AppendedData>\n</VTKFile>\n";
  PFEM_TRY(replace_file(path, {head, grid_data_, field_data, kTail}));
  return head.size() + grid_data_.size() + field_data.size() + kTail.size();
}

void VtkCollection::add(double time, const std::string& file) {
  absl::StrAppend(&entries_, "<DataSet timestep=\"", exact_text(time), "\" file=\"", file, "\"/>\n");
}

absl::Status VtkCollection::write(const std::filesystem::path& path) const {
  return replace_file(
      path, {"<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
             entries_, "</Collection>\n</VTKFile>\n"});
}

}  // namespace pfem::output
