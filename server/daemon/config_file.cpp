#include "server/daemon/config_file.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "common/api.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/case/yaml_document.h"

namespace pfem::daemon {

absl::StatusOr<std::vector<ConfigEntry>> read_config(const std::string& path) {
  constexpr std::size_t kLargest = 1 << 16;
  PFEM_ASSIGN(const std::string bytes, read_file(path, 0, kLargest + 1));
  const std::optional<std::string> text = bytes.size() > kLargest ? std::nullopt : decode(bytes);
  if (!text) return absl::InvalidArgumentError(path + " is not a text file of up to 64 KiB");
  const auto place_of = [&](const YAML::Mark& mark) { return absl::StrCat(path, ":", mark.line + 1); };
  const auto refuse = [&](const YAML::Mark& mark, const std::string& reason) {
    return absl::InvalidArgumentError(place_of(mark) + ": " + reason);
  };

  cases::Diagnostics faults(path);
  const std::optional<YAML::Node> parsed = cases::parse_document(*text, path, "", faults);
  if (!parsed) return absl::InvalidArgumentError(common::format_diagnostic(faults.all().at(0)));
  const YAML::Node& document = *parsed;
  if (!document.IsMap() && !document.IsNull())
    return refuse(document.Mark(), "expected lines such as 'cores: 8'");
  std::vector<ConfigEntry> entries;
  for (const auto& pair : document) {
    const YAML::Mark mark = pair.first.Mark();
    const std::string key = absl::StrReplaceAll(absl::AsciiStrToLower(pair.first.Scalar()), {{"_", "-"}});
    std::vector<std::string> values;
    if (!pair.second.IsSequence()) values.push_back(pair.second.Scalar());
    for (std::size_t i = 0; pair.second.IsSequence() && i < pair.second.size(); ++i)
      values.push_back(pair.second[i].Scalar());
    if (values.empty() || std::ranges::count(values, "") > 0)
      return refuse(mark, "'" + key + "' needs one value");
    if (std::ranges::count(entries, key, &ConfigEntry::key) > 0)
      return refuse(mark, "'" + key + "' is given twice");
    entries.push_back({key, values, place_of(mark)});
  }
  return entries;
}

}  // namespace pfem::daemon
