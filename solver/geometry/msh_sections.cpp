#include "solver/geometry/msh_sections.h"

#include "solver/geometry/element_shapes.h"
#include "solver/geometry/scanner.h"

namespace pfem::geometry {
namespace {

constexpr std::size_t kLongestGroupName = 200;
constexpr std::size_t kMostGroups = 10'000;
constexpr std::int64_t kMostGroupsOfEntity = 32;

// No count in the file is trusted: every item that it promises takes bytes to read.
class MshParser {
 public:
  explicit MshParser(std::string_view bytes) : file_(bytes) {}

  MshContent read() && {
    for (std::string_view word; !(word = file_.word()).empty();) {
      if (!word.starts_with('$')) file_.fail_on(word, "a section such as $Nodes");
      const std::string name(word.substr(1));
      file_.rest_of_line();
      if (!read_section(name)) {
        file_.skip_past("$End" + name);
      } else if (const std::string_view end = file_.word(); end != "$End" + name) {
        file_.fail_on(end, "$End" + name);
      }
    }
    return std::move(content_);
  }

 private:
  bool read_section(const std::string& name) {
    if (name == "PartitionedEntities") throw FileFault("it is partitioned; save it whole");
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if (name == "Entities" && is_version_4_) {
      read_entities();
    } else if (name == "Nodes") {
      is_version_4_ ? read_node_blocks() : read_node_list();
    } else if (name == "Elements") {
      is_version_4_ ? read_element_blocks() : read_element_list();
    } else {
      return false;
    }
    return true;
  }

  int integer() { return is_binary_ ? file_.raw<std::int32_t>() : file_.number<int>(); }
  // Counts and tags.
  std::int64_t size() {
    if (!is_binary_) return file_.number<std::int64_t>();
    return is_version_4_ && has_long_sizes_ ? file_.raw<std::int64_t>() : file_.raw<std::int32_t>();
  }
  double real() { return is_binary_ ? file_.raw<double>() : file_.number<double>(); }
  std::int64_t count_line() {
    const auto count = file_.number<std::int64_t>();
    file_.rest_of_line();
    return count;
  }

  void read_format() {
    const auto version = file_.number<double>();
    is_version_4_ = version == 4.1;
    if (!is_version_4_ && !(version >= 2 && version < 3))
      throw FileFault(absl::StrCat("it has version ", version, "; save it as version 4.1 or 2.2"));
    is_binary_ = file_.number<int>() == 1;
    has_long_sizes_ = count_line() == 8;
    if (is_binary_ && integer() != 1)
      throw FileFault("its bytes are in another machine's order; save it as text");
  }

  void read_names() {
    for (std::int64_t left = count_line(); left > 0; --left) {
      const std::pair<int, int> group{file_.number<int>(), file_.number<int>()};
      std::string name(absl::StripAsciiWhitespace(decode(file_.rest_of_line()).value_or("")));
      if (name.size() > 1 && name.starts_with('"') && name.ends_with('"'))
        name = name.substr(1, name.size() - 2);
      if (!name.empty()) content_.names[group] = printable(name, kLongestGroupName);
      if (content_.names.size() > kMostGroups)
        file_.fail(absl::StrCat("it passes the limit of ", kMostGroups, " names"));
    }
  }

  // A sign gives an entity's orientation in the group.
  int group_tag() { return std::abs(std::max(integer(), -std::numeric_limits<int>::max())); }

  void read_entities() {
    const std::array<std::int64_t, 4> counts = {size(), size(), size(), size()};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::int64_t left = counts[dimension]; left > 0; --left) {
        std::vector<int>& groups = groups_of_entity_[{dimension, integer()}];
        for (int k = 0; k < (dimension == 0 ? 3 : 6); ++k) real();
        for (std::int64_t tags = size(); tags > 0; --tags) {
          groups.push_back(group_tag());
          if (std::ssize(groups) > kMostGroupsOfEntity)
            file_.fail(absl::StrCat("a part is in more than the limit of ", kMostGroupsOfEntity,
                                    " physical groups"));
        }
        for (std::int64_t sides = dimension == 0 ? 0 : size(); sides > 0; --sides) integer();
      }
    }
  }

  void read_point() {
    for (double& coordinate : content_.points.emplace_back().values)
      coordinate = file_.checked_coordinate(real());
  }

  void read_node_list() {
    for (std::int64_t left = count_line(); left > 0; --left) {
      content_.node_tags.push_back(size());
      read_point();
    }
  }

  // The rest of the header holds totals and the range of the tags.
  std::int64_t count_blocks() {
    const std::int64_t blocks = size();
    for (int k = 0; k < 3; ++k) size();
    return blocks;
  }

  void read_node_blocks() {
    for (std::int64_t blocks = count_blocks(); blocks > 0; --blocks) {
      const int dimension = integer();
      integer();
      const int parameters = integer() != 0 ? dimension : 0;
      const std::int64_t count = size();
      for (std::int64_t i = 0; i < count; ++i) content_.node_tags.push_back(size());
      for (std::int64_t i = 0; i < count; ++i) {
        read_point();
        for (int k = 0; k < parameters; ++k) real();
      }
    }
  }

  ElementShape read_shape() {
    const int type = integer();
    if (const std::optional<ElementShape> shape = element_shape(type)) return *shape;
    file_.fail(absl::StrCat("the element type ", type, " is unknown; save a mesh of order 1 or 2"));
  }

  std::vector<std::int64_t>& block_for(const ElementShape& shape, const std::vector<int>& groups) {
    std::vector<std::int64_t>& block = content_.blocks[{shape.dimension, shape.corners, groups}];
    if (content_.blocks.size() > kMostGroups)
      file_.fail(absl::StrCat("it passes the limit of ", kMostGroups, " physical groups"));
    return block;
  }

  void read_nodes_of(const ElementShape& shape, std::vector<std::int64_t>& block) {
    for (int k = 0; k < shape.nodes; ++k) {
      const std::int64_t tag = size();
      if (k < shape.corners) block.push_back(tag);
    }
  }

  // In text each element has its type and count of tags; in binary a run of them has.
  void read_element_list() {
    for (std::int64_t left = count_line(); left > 0;) {
      if (!is_binary_) size();
      const ElementShape shape = read_shape();
      const int run = is_binary_ ? integer() : 1;
      const int tags = integer();
      for (int i = 0; i < run; ++i, --left) {
        if (is_binary_) size();
        const int group = tags > 0 ? group_tag() : 0;
        for (int k = 1; k < tags; ++k) integer();
        read_nodes_of(shape, block_for(shape, group == 0 ? std::vector<int>() : std::vector{group}));
      }
    }
  }

  void read_element_blocks() {
    for (std::int64_t blocks = count_blocks(); blocks > 0; --blocks) {
      const std::pair entity{integer(), integer()};
      const ElementShape shape = read_shape();
      std::vector<std::int64_t>& block = block_for(shape, groups_of_entity_[entity]);
      for (std::int64_t left = size(); left > 0; --left) {
        size();
        read_nodes_of(shape, block);
      }
    }
  }

  Scanner file_;
  bool is_version_4_ = false, is_binary_ = false, has_long_sizes_ = true;
  std::map<std::pair<int, int>, std::vector<int>> groups_of_entity_;
  MshContent content_;
};

}  // namespace

MshContent read_msh_sections(std::string_view bytes) {
  // Text may have a byte-order mark, other line ends, or be in UTF-16.
  const bool is_plain = bytes.starts_with("$MeshFormat\n") || bytes.starts_with("$MeshFormat\r\n");
  const std::string text = is_plain ? "" : decode(bytes).value_or("");
  if (!text.empty()) bytes = text;
  const std::string_view first = Scanner(bytes).word();
  if (first != "$MeshFormat" && first != "$Comments")
    throw FileFault("it is not a Gmsh mesh of version 2.2 or 4.1, which starts with $MeshFormat");
  return MshParser(bytes).read();
}

}  // namespace pfem::geometry
