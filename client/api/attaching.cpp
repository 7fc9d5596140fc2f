#include "client/api/attaching.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "common/api.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/output/results_folder.h"

namespace pfem::client {
namespace {

namespace fs = std::filesystem;

constexpr std::array kEndings = {".msh", ".stl", ".csv", ".tsv", ".txt"};

// Windows's separators, which JSON doubles.
std::string with_slashes(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\\\\", "/"}, {"\\", "/"}});
}

// A results folder has the very file that was run. Other paths start from the case's folder, or for a --set
// also from here.
std::optional<fs::path> find_file(const std::string& path, const fs::path& case_folder, bool is_from_flag) {
  const fs::path as_run = case_folder / output::kAttachedFolder / last_part(path);
  for (const fs::path& place :
       {is_from_flag ? case_folder / path : as_run, is_from_flag ? fs::path(path) : case_folder / path}) {
    if (std::error_code absent; fs::is_regular_file(place, absent)) return place;
  }
  return std::nullopt;
}

}  // namespace

absl::Status Attacher::attach_files(v1::CaseSource& source) {
  const std::string text = with_slashes(decode(source.text()).value_or(""));
  std::string flags;
  for (const v1::CaseSource::Override& change : source.overrides())
    flags += with_slashes(change.value()) + "\n";
  const std::string lower = absl::AsciiStrToLower(text + flags);
  if (std::ranges::none_of(kEndings, [&](const char* ending) { return absl::StrContains(lower, ending); }))
    return absl::OkStatus();

  // The check goes further once it has a file, and may then ask for others.
  for (int known = -1; known < source.attachments_size();) {
    known = source.attachments_size();
    PFEM_ASSIGN(const v1::CheckCaseResponse checked, client_.check(source));
    for (const std::string& asked : checked.missing_files()) {
      // A server gets no file that the user has not named.
      const std::string path = with_slashes(asked);
      const bool is_from_flag = absl::StrContains(flags, path);
      if ((!is_from_flag && !absl::StrContains(text, path)) ||
          std::ranges::none_of(kEndings,
                               [&](const char* ending) { return absl::EndsWithIgnoreCase(path, ending); }) ||
          std::ranges::count(source.attachments(), last_part(path), &v1::CaseSource::Attachment::name) > 0) {
        continue;
      }
      const std::optional<fs::path> file =
          find_file(path, fs::path(source.file_name()).parent_path(), is_from_flag);
      if (!file) continue;
      PFEM_ASSIGN(const std::string hash, upload(*file));
      v1::CaseSource::Attachment& attachment = *source.add_attachments();
      attachment.set_name(last_part(path));
      attachment.set_sha256(hash);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> Attacher::upload(const std::string& path) {
  std::string& hash = hashes_[path];
  v1::UploadFileRequest request;
  request.set_upload_id(unique_id());
  v1::Chunk& chunk = *request.mutable_chunk();
  for (chunk.set_total_size(static_cast<std::int64_t>(fs::file_size(path))); hash.empty();) {
    absl::StatusOr<std::string> data = read_file(path, chunk.offset(), common::kChunkBytes);
    if (!data.ok()) return absl::InvalidArgumentError(data.status().message());
    if (std::ssize(*data) != std::min<std::int64_t>(common::kChunkBytes, chunk.total_size() - chunk.offset()))
      return absl::InvalidArgumentError(path + " changed while it was being sent");
    chunk.set_data(*std::move(data));
    PFEM_ASSIGN(const v1::UploadFileResponse response, client_.upload(request));
    hash = response.sha256();
    chunk.set_offset(chunk.offset() + common::kChunkBytes);
  }
  return hash;
}

}  // namespace pfem::client
