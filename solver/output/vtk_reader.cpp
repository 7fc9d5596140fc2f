#include "solver/output/vtk_reader.h"

#include <libdeflate.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "solver/base/files.h"
#include "solver/output/markup.h"

namespace pfem::output {
namespace {

constexpr std::uint64_t kLongestHeader = 1 << 15;
constexpr std::uint64_t kLargestBlock = 1 << 20;
constexpr std::uint64_t kWord = sizeof(std::uint64_t);

std::string attribute(absl::string_view tag, const std::string& name) {
  const std::size_t start = tag.find(" " + name + "=\"");
  if (start == absl::string_view::npos) return "";
  tag.remove_prefix(start + name.size() + 3);
  return unescape(tag.substr(0, tag.find('"')));
}

std::uint64_t whole_attribute(absl::string_view tag, const std::string& name, std::uint64_t otherwise = 0) {
  std::uint64_t value = 0;
  return absl::SimpleAtoi(attribute(tag, name), &value) ? value : otherwise;
}

}  // namespace

absl::Status VtkReader::damaged() const {
  return absl::DataLossError("the snapshot " + path_.filename().string() + " is damaged");
}

absl::StatusOr<std::vector<std::uint64_t>> VtkReader::read_words(std::uint64_t position,
                                                                 std::uint64_t count) const {
  const absl::StatusOr<std::string> bytes = read_file(path_, position, count * kWord);
  if (!bytes.ok()) return bytes.status();
  if (bytes->size() / kWord != count) return damaged();
  std::vector<std::uint64_t> words(count);
  std::memcpy(words.data(), bytes->data(), bytes->size());
  return words;
}

absl::StatusOr<VtkReader> VtkReader::open(const std::filesystem::path& path) {
  VtkReader reader;
  reader.path_ = path;
  absl::StatusOr<std::string> head = read_file(path, 0, kLongestHeader);
  if (!head.ok()) return head.status();
  constexpr std::string_view kDataStart = "<AppendedData encoding=\"raw\">\n_";
  const std::size_t end = head->find(kDataStart);
  if (end == std::string::npos) return reader.damaged();
  head->resize(end);

  std::uint64_t nodes = 0;
  std::uint64_t cells = 0, facets = 0, drops = 0, dimension = 0;
  for (const absl::string_view tag : absl::StrSplit(*head, '\n')) {
    if (absl::StartsWith(tag, "<Piece")) {
      nodes = whole_attribute(tag, "NumberOfPoints");
      facets = whole_attribute(tag, "facets");
      drops = whole_attribute(tag, "drops");
      cells = whole_attribute(tag, "NumberOfCells") - facets - drops;
      dimension = whole_attribute(tag, "dimension");
      for (const absl::string_view number :
           absl::StrSplit(attribute(tag, "domain"), ' ', absl::SkipEmpty())) {
        if (!absl::SimpleAtod(number, &reader.domain.emplace_back())) return reader.damaged();
      }
      if (reader.domain.size() != (dimension == 0 ? 0 : 6)) return reader.damaged();
      reader.step = static_cast<int>(whole_attribute(tag, "step"));
      if (!absl::SimpleAtod(attribute(tag, "time"), &reader.time)) return reader.damaged();
    }
    Array array;
    array.name = attribute(tag, "Name");
    if (array.name.empty() || array.name == "offsets" || array.name == "types") continue;
    array.unit = attribute(tag, "unit");
    array.type = attribute(tag, "type");
    array.position = end + kDataStart.size() + whole_attribute(tag, "offset");
    array.count = array.name == "connectivity" ? cells : nodes;
    const auto sizes = reader.read_words(array.position, 3);
    if (!sizes.ok()) return sizes.status();
    const auto [blocks, block_bytes, last_bytes] = std::array{(*sizes)[0], (*sizes)[1], (*sizes)[2]};
    if (block_bytes == 0 || block_bytes > kLargestBlock) return reader.damaged();
    array.bytes = last_bytes == 0 ? blocks * block_bytes : (blocks - 1) * block_bytes + last_bytes;
    if (array.name == "connectivity" && dimension > 0) {
      const std::uint64_t stored = std::exchange(array.bytes, 0);
      for (const auto& [name, count, corners] :
           {std::tuple("connectivity", cells, dimension + 1), {"facets", facets, 3}, {"drops", drops, 1}}) {
        array = {name,           "",
                 array.type,     static_cast<int>(corners),
                 count,          4 * count * corners,
                 array.position, array.skipped + array.bytes};
        reader.arrays.push_back(array);
      }
      if (array.skipped + array.bytes != stored) return reader.damaged();
      continue;
    }
    if (array.count == 0 && dimension == 0) return reader.damaged();
    array.components =
        static_cast<int>(array.count == 0 ? whole_attribute(tag, "NumberOfComponents", 1)
                                          : array.bytes / array.count / (array.type == "Float64" ? 8 : 4));
    reader.arrays.push_back(std::move(array));
  }
  return reader;
}

const VtkReader::Array* VtkReader::find(const std::string& name) const {
  const auto found = std::ranges::find(arrays, name, &Array::name);
  return found == arrays.end() ? nullptr : &*found;
}

absl::StatusOr<std::string> VtkReader::read(const Array& array, std::uint64_t offset,
                                            std::uint64_t limit) const {
  if (offset >= array.bytes) return std::string();
  const std::uint64_t end = array.skipped + offset + std::min(limit, array.bytes - offset);
  offset += array.skipped;
  const auto counts = read_words(array.position, 2);
  if (!counts.ok()) return counts.status();
  const std::uint64_t blocks = (*counts)[0];
  const std::uint64_t block_bytes = (*counts)[1];
  const auto packed_sizes = read_words(array.position + 3 * kWord, blocks);
  if (!packed_sizes.ok()) return packed_sizes.status();

  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  std::string result;
  std::string block(block_bytes, '\0');
  std::uint64_t position = array.position + (3 + blocks) * kWord;
  for (std::uint64_t i = 0, start = 0; i < blocks && start < end;
       position += (*packed_sizes)[i++], start += block_bytes) {
    if (start + block_bytes <= offset) continue;
    const absl::StatusOr<std::string> packed = read_file(path_, position, (*packed_sizes)[i]);
    if (!packed.ok()) return packed.status();
    std::size_t unpacked = 0;
    if (libdeflate_zlib_decompress(inflater.get(), packed->data(), packed->size(), block.data(), block.size(),
                                   &unpacked) != LIBDEFLATE_SUCCESS ||
        unpacked < std::min(block_bytes, end - start)) {
      return damaged();
    }
    const std::uint64_t from = std::max(start, offset);
    result.append(block, from - start, end - from);
  }
  return result;
}

}  // namespace pfem::output
