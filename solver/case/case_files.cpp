#include "solver/case/case_files.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "solver/base/files.h"
#include "solver/base/text.h"
#include "solver/geometry/msh_reader.h"
#include "solver/geometry/stl_reader.h"

namespace pfem::cases {
namespace {

// Reading takes up to about five times a file's size, and running its mesh twenty.
constexpr int kMemoryPerByte = 16;

}  // namespace

template <class T>
std::shared_ptr<const T> CaseFiles::load(const std::string& path, const std::string& key,
                                         std::initializer_list<const char*> endings,
                                         absl::StatusOr<T> (*parse)(std::string_view)) {
  const auto refuse = [&](const std::string& message, const std::string& suggestion) {
    diagnostics_.error(key, message, suggestion);
    return nullptr;
  };
  const std::string name = last_part(path);
  const char* ending = *endings.begin();
  if (std::ranges::none_of(endings, [&](const char* known) { return absl::EndsWithIgnoreCase(name, known); }))
    return refuse(absl::StrCat(quote(name), " does not end in ", ending),
                  absl::StrCat("save it as a ", ending, " file"));
  if (paths_.emplace(name, path).first->second != path)
    return refuse("two different paths end in " + quote(name),
                  "rename one file, or write its path the same way");
  const auto attached = std::ranges::find(source_.attachments(), name, &v1::CaseSource::Attachment::name);
  const std::filesystem::path stored = premises_.find_own_file ? premises_.find_own_file(path)
                                       : attached != source_.attachments().end()
                                           ? premises_.attachments / attached->sha256()
                                           : "";
  std::error_code absent;
  if (stored.empty() || (premises_.find_own_file && !std::filesystem::is_regular_file(stored, absent))) {
    missing.push_back(path);
    return refuse("the file " + quote(name) + " did not come with the case",
                  "check its path, which starts from the case's folder; in the dashboard, attach it");
  }
  const std::uintmax_t size = std::filesystem::file_size(stored, absent);
  if (const std::uintmax_t most = premises_.memory_limit / kMemoryPerByte; !absent && (bytes_ += size) > most)
    return refuse("the case's files are past this server's limit of " + bytes_text(most),
                  "save them in binary, or coarser");
  const absl::StatusOr<std::string> bytes = read_file(stored);
  if (!bytes.ok()) return refuse("the server has lost the file " + quote(name), "upload it again");
  absl::StatusOr<T> parsed = parse(*bytes);
  if (parsed.ok()) return std::make_shared<const T>(*std::move(parsed));
  return refuse(absl::StrCat("cannot use ", quote(name), ": ", parsed.status().message()),
                "mend it, or export it again");
}

std::shared_ptr<const geometry::NamedMesh> CaseFiles::mesh(const std::string& path, const std::string& key) {
  return load(path, key, {".msh"}, geometry::read_msh);
}

std::shared_ptr<const geometry::ClosedSurface> CaseFiles::surface(const std::string& path,
                                                                  const std::string& key) {
  const auto [known, is_new] = surfaces_.try_emplace(path);
  if (is_new) known->second = load(path, key, {".stl"}, geometry::read_stl);
  return known->second;
}

std::shared_ptr<const Table> CaseFiles::table(const std::string& path, const std::string& key) {
  const auto [known, is_new] = tables_.try_emplace(path);
  if (is_new) known->second = load(path, key, {".csv", ".tsv", ".txt"}, read_table);
  return known->second;
}

}  // namespace pfem::cases
