#include "server/store/uploads.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <set>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "common/process.h"
#include "server/store/digest.h"
#include "solver/base/files.h"
#include "solver/base/text.h"

namespace pfem::store {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLongestId = 128;
constexpr std::size_t kLongestName = 200;
constexpr int kMostAttachments = 100;
constexpr int kMostRecentUploads = 10'000;
// An upload must not take the space that running jobs need next.
constexpr std::int64_t kSpareBytes = 100'000'000;

std::string hex_digest(const std::string& text) {
  return absl::BytesToHexString(digest(text));
}

bool touch(const fs::path& path) {
  return utimensat(AT_FDCWD, path.c_str(), nullptr, 0) == 0;
}

absl::Status check_request(const v1::UploadFileRequest& request) {
  const v1::Chunk& chunk = request.chunk();
  if (request.upload_id().empty() || request.upload_id().size() > kLongestId)
    return absl::InvalidArgumentError(absl::StrCat("upload_id must have 1 to ", kLongestId, " bytes"));
  if (std::ssize(chunk.data()) > common::kChunkBytes)
    return absl::InvalidArgumentError("the chunk is past the limit of 1 MiB");
  if (chunk.offset() < 0 || chunk.offset() > chunk.total_size() ||
      std::ssize(chunk.data()) > chunk.total_size() - chunk.offset()) {
    return absl::InvalidArgumentError("the chunk does not lie within total_size");
  }
  return absl::OkStatus();
}

absl::Status check_attachment(const v1::CaseSource::Attachment& file) {
  const std::string shown = "the attachment '" + printable(file.name(), kLongestName) + "'";
  if (file.name().size() > kLongestName || file.name().find('/') != std::string::npos ||
      !common::is_result_path(file.name())) {
    return absl::InvalidArgumentError(absl::StrCat(
        shown, " needs another name: 1 to ", kLongestName,
        " bytes that do not start with a dot, and have no slash, backslash or control character"));
  }
  if (file.sha256().size() != 64 || file.sha256().find_first_not_of("0123456789abcdef") != std::string::npos)
    return absl::InvalidArgumentError(shown + " needs the sha256 that UploadFile gave");
  return absl::OkStatus();
}

// Returns the file's new size. What it has of the chunk already must be the same.
absl::StatusOr<std::int64_t> add_chunk(const fs::path& path, const v1::Chunk& chunk) {
  const auto size = static_cast<std::int64_t>(fs::file_size(path));
  if (chunk.offset() > size) {
    return absl::OutOfRangeError(
        absl::StrCat("the chunk starts at ", chunk.offset(), ", and the upload has only ", size, " bytes"));
  }
  PFEM_ASSIGN(const std::string known, read_file(path, chunk.offset(), chunk.data().size()));
  if (!chunk.data().starts_with(known))
    return absl::AlreadyExistsError("this upload_id was used for other content");
  const std::string_view fresh = std::string_view(chunk.data()).substr(known.size());
  if (!fresh.empty()) PFEM_TRY(append_to_file(path, fresh));
  return size + std::ssize(fresh);
}

}  // namespace

// An upload is named HASH_OF_ID.TOTAL_SIZE, so that its full size counts from the start.
absl::Status Uploads::admit(const fs::path& owner_folder, std::int64_t size) const {
  if (settings_.file_bytes > 0 && size > settings_.file_bytes) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the file has ", bytes_text(size), ", past the limit of ", bytes_text(settings_.file_bytes)));
  }
  if (size > disk_.free_bytes() - kSpareBytes)
    return absl::ResourceExhaustedError("the server's disk has no room for the file");
  int count = 0;
  std::int64_t bytes = size;
  std::error_code absent;
  for (const fs::directory_entry& upload : fs::directory_iterator(owner_folder, absent)) {
    const std::string name = upload.path().filename();
    ++count;
    bytes += std::atoll(name.c_str() + name.find('.') + 1);
  }
  const bool too_many = count >= kMostRecentUploads;
  if (!too_many && (settings_.owner_bytes == 0 || bytes <= settings_.owner_bytes)) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the file would pass the limit of ",
                   too_many ? count_text(kMostRecentUploads, "upload") : bytes_text(settings_.owner_bytes),
                   " a day for one owner"));
}

absl::StatusOr<v1::UploadFileResponse> Uploads::write(const std::string& owner,
                                                      const v1::UploadFileRequest& request) {
  PFEM_TRY(check_request(request));
  const std::int64_t total = request.chunk().total_size();
  const fs::path folder = settings_.uploads / hex_digest(owner);
  const fs::path path = folder / absl::StrCat(hex_digest(request.upload_id()), ".", total);
  common::Descriptor file;
  {
    const std::lock_guard lock(mutex_);
    if (!touch(path)) {
      PFEM_TRY(admit(folder, total));
      PFEM_TRY(make_folder(folder));
    }
    file = common::Descriptor(open(path.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, 0644));
  }
  // A repeat may come while the first call is still at work.
  if (file.get() < 0 || flock(file.get(), LOCK_EX) != 0) return file_error("open", path);

  v1::UploadFileResponse response;
  PFEM_ASSIGN(const std::int64_t received, add_chunk(path, request.chunk()));
  response.set_received(received);
  if (received == total) {
    PFEM_ASSIGN(*response.mutable_sha256(), keep(path));
  }
  return response;
}

absl::StatusOr<std::string> Uploads::keep(const fs::path& whole) {
  PFEM_TRY(sync_path(whole));
  PFEM_ASSIGN(const std::string hash, digest_of_file(whole));
  const fs::path kept = settings_.attachments / absl::BytesToHexString(hash);
  PFEM_TRY(make_folder(settings_.attachments));
  {
    const std::lock_guard lock(mutex_);
    if (!touch(kept) && link(whole.c_str(), kept.c_str()) != 0) return file_error("create", kept);
  }
  PFEM_TRY(sync_path(settings_.attachments));
  PFEM_TRY(sync_path(settings_.attachments.parent_path()));
  return kept.filename();
}

absl::Status Uploads::renew(const v1::CaseSource& source) {
  if (source.attachments_size() > kMostAttachments) {
    return absl::InvalidArgumentError(
        absl::StrCat("the case has more than the limit of ", kMostAttachments, " attachments"));
  }
  std::set<std::string> names;
  for (const v1::CaseSource::Attachment& file : source.attachments()) {
    PFEM_TRY(check_attachment(file));
    if (!names.insert(file.name()).second)
      return absl::InvalidArgumentError("two attachments are named '" + file.name() + "'");
    const std::lock_guard lock(mutex_);
    if (!touch(settings_.attachments / file.sha256())) {
      return absl::FailedPreconditionError("the server does not have the attachment '" + file.name() +
                                           "'; upload it again");
    }
  }
  return absl::OkStatus();
}

absl::Status Uploads::sweep() {
  const auto limit = fs::file_time_type::clock::now() - kKeptFor;
  std::error_code error;
  const auto remove_if_old = [&](const fs::path& path) {
    const std::lock_guard lock(mutex_);
    if (fs::last_write_time(path, error) < limit) fs::remove(path, error);
  };
  for (const fs::directory_entry& owner : fs::directory_iterator(settings_.uploads, error)) {
    for (const fs::directory_entry& upload : fs::directory_iterator(owner, error)) remove_if_old(upload);
  }
  for (const fs::directory_entry& file : fs::directory_iterator(settings_.attachments, error)) {
    if (file.last_write_time(error) >= limit) continue;
    PFEM_ASSIGN(const bool is_attached, jobs_.is_attached(file.path().filename()));
    if (!is_attached) remove_if_old(file);
  }
  return absl::OkStatus();
}

}  // namespace pfem::store
