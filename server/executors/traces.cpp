#include "server/executors/traces.h"

#include <google/protobuf/io/coded_stream.h>

#include "absl/strings/ascii.h"
#include "solver/base/files.h"
#include "solver/base/text.h"

namespace pfem::executors {

std::optional<std::vector<v1::Event>> take_events(std::string& buffer) {
  std::vector<v1::Event> events;
  std::size_t taken = 0;
  while (true) {
    const auto* rest = reinterpret_cast<const std::uint8_t*>(buffer.data()) + taken;
    google::protobuf::io::CodedInputStream input(rest, static_cast<int>(buffer.size() - taken));
    int size = 0;
    if (!input.ReadVarintSizeAsInt(&size) ||
        buffer.size() - taken - input.CurrentPosition() < static_cast<std::size_t>(size)) {
      break;
    }
    if (!events.emplace_back().ParseFromArray(rest + input.CurrentPosition(), size)) return std::nullopt;
    taken += input.CurrentPosition() + size;
  }
  buffer.erase(0, taken);
  return events;
}

std::string last_words(const std::filesystem::path& log) {
  constexpr std::size_t kLongest = 400;
  const std::string words(absl::StripAsciiWhitespace(read_file(log, 0, 2 * kLongest).value_or("")));
  return words.empty() ? "" : ", saying: " + printable(words, kLongest);
}

std::int64_t bytes_in(const std::filesystem::path& folder) {
  std::int64_t bytes = 0;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(folder, error), end; entry != end;
       entry.increment(error)) {
    std::error_code not_a_file;
    const std::uintmax_t size = entry->file_size(not_a_file);
    if (!not_a_file) bytes += static_cast<std::int64_t>(size);
  }
  return bytes;
}

}  // namespace pfem::executors
