#include "solver/output/checkpoint_file.h"

#include <array>
#include <bit>
#include <fstream>
#include <map>

#include "solver/output/checksum.h"

namespace pfem::output {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::array<char, 8> kMagic = {'p', 'f', 'e', 'm', 'c', 'k', 'p', 't'};
constexpr std::uint32_t kVersion = 1;

struct FileHeader {
  std::array<char, 8> magic = kMagic;
  std::uint32_t version = kVersion;
};

struct ArrayHeader {
  std::uint64_t name_bytes = 0, item_bytes = 0, count = 0;
};

class Saver final : public Archive {
 public:
  explicit Saver(std::ostream& file) : file_(file) { write_value(FileHeader()); }

  bool loading() const override { return false; }
  void finish() { write_value(std::uint32_t{checksum_}); }

 private:
  bool holds(const std::string&) const override { return true; }
  std::size_t begin(const std::string& name, std::size_t item_bytes, std::size_t count) override {
    write_value(ArrayHeader{name.size(), item_bytes, count});
    write(name.data(), name.size());
    return count;
  }
  void transfer(std::span<std::byte> bytes) override { write(bytes.data(), bytes.size()); }

  void write_value(const auto& value) { write(&value, sizeof value); }
  void write(const void* data, std::size_t size) {
    const std::string_view bytes(static_cast<const char*>(data), size);
    checksum_ = extend_checksum(checksum_, bytes);
    file_ << bytes;
  }

  std::ostream& file_;
  std::uint32_t checksum_ = 0;
};

class Loader final : public Archive {
 public:
  // Throws unless the file is sound.
  explicit Loader(const std::filesystem::path& path) : file_(path, std::ios::binary) {
    std::error_code error;
    const std::uint64_t size = std::filesystem::file_size(path, error);
    if (error) throw ArchiveError(error.message());
    std::uint32_t checksum = 0;
    const auto header = read_value<FileHeader>();
    if (header.magic != kMagic || size < sizeof header + sizeof checksum) throw damaged();
    const std::uint64_t end = size - sizeof checksum;
    file_.seekg(static_cast<std::streamoff>(end));
    if (read_value<std::uint32_t>() != checksum_of_file(path, end)) throw damaged();
    if (header.version > kVersion) throw ArchiveError("it was written by a newer pfem");

    for (std::uint64_t position = sizeof header; position < end;) {
      file_.seekg(static_cast<std::streamoff>(position));
      const auto array = read_value<ArrayHeader>();
      if (array.name_bytes > end || array.item_bytes == 0 || array.count > end / array.item_bytes) {
        throw damaged();
      }
      std::string name(array.name_bytes, '\0');
      read(name.data(), name.size());
      position += sizeof array + name.size();
      arrays_[name] = {array, position};
      position += array.item_bytes * array.count;
    }
  }

  bool loading() const override { return true; }

 private:
  static ArchiveError damaged() { return ArchiveError("it is damaged"); }

  bool holds(const std::string& name) const override { return arrays_.contains(name); }
  std::size_t begin(const std::string& name, std::size_t item_bytes, std::size_t) override {
    if (!holds(name)) throw ArchiveError("it has no " + name);
    const auto& [array, position] = arrays_[name];
    if (array.item_bytes != item_bytes) throw ArchiveError("its " + name + " belongs to another case");
    file_.seekg(static_cast<std::streamoff>(position));
    return array.count;
  }
  void transfer(std::span<std::byte> bytes) override { read(bytes.data(), bytes.size()); }

  template <class T>
  T read_value() {
    T value{};
    read(&value, sizeof value);
    return value;
  }
  void read(void* data, std::size_t size) {
    if (!file_.read(static_cast<char*>(data), static_cast<std::streamsize>(size))) throw damaged();
  }

  std::ifstream file_;
  std::map<std::string, std::pair<ArrayHeader, std::uint64_t>> arrays_;  // with the position of the items
};

}  // namespace

absl::Status save_checkpoint(const std::filesystem::path& path, Durability durability,
                             const StateExchange& exchange) {
  const auto write = [&](std::ostream& file) {
    Saver saver(file);
    exchange(saver);
    saver.finish();
    return absl::OkStatus();
  };
  return replace_file_by(path, write, durability);
}

absl::Status load_checkpoint(const std::filesystem::path& path, const StateExchange& exchange) {
  try {
    Loader loader(path);
    exchange(loader);
    return absl::OkStatus();
  } catch (const ArchiveError& error) {
    return absl::DataLossError(error.what());
  }
}

}  // namespace pfem::output
