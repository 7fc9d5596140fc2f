#include "server/daemon/premises.h"

#include <fcntl.h>
#include <google/protobuf/util/time_util.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/vfs.h>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "common/api.h"
#include "server/log/log.h"
#include "server/store/schema.h"

namespace pfem::daemon {
namespace {

// gRPC would replace the socket of a daemon that is still running.
absl::Status check_socket(const std::string& path) {
  sockaddr_un socket_address{.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof socket_address.sun_path) {
    return absl::InvalidArgumentError(
        absl::StrCat("a socket's path must have 1 to ", sizeof socket_address.sun_path - 1, " bytes"));
  }
  path.copy(socket_address.sun_path, path.size());
  const common::Descriptor probe(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (connect(probe.get(), reinterpret_cast<const sockaddr*>(&socket_address), sizeof socket_address) != 0) {
    return absl::OkStatus();
  }
  return absl::AlreadyExistsError("another program is listening on " + path);
}

// TimeUtil::GetCurrentTime() has whole seconds only.
google::protobuf::Timestamp current_time() {
  const auto since_epoch = std::chrono::system_clock::now().time_since_epoch();
  return google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(
      std::chrono::floor<std::chrono::microseconds>(since_epoch).count());
}

}  // namespace

absl::StatusOr<common::Descriptor> claim_state_folder(const std::filesystem::path& folder) {
  const auto refuse = [&](const std::string& reason,
                          absl::StatusCode code = absl::StatusCode::kFailedPrecondition) {
    return absl::Status(code, "cannot use the state folder " + folder.string() + ": " + reason);
  };
  std::error_code error;
  // Other users of the machine should not get round the tokens.
  if (std::filesystem::create_directories(folder, error))
    std::filesystem::permissions(folder, std::filesystem::perms::owner_all, error);
  if (error) return refuse(error.message());
  common::Descriptor lock(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  struct statfs file_system {};
  if (lock.get() < 0 || fstatfs(lock.get(), &file_system) != 0) {
    return refuse(std::generic_category().message(errno));
  }
  for (const unsigned long remote :
       {0UL + NFS_SUPER_MAGIC, 0UL + CIFS_SUPER_MAGIC, 0UL + SMB2_SUPER_MAGIC, 0UL + CEPH_SUPER_MAGIC}) {
    if (static_cast<unsigned long>(file_system.f_type) == remote) {
      return refuse("it is on a network file system; choose a local disk");
    }
  }
  if (flock(lock.get(), LOCK_EX | LOCK_NB) != 0)
    return refuse("another pfemd is using it", absl::StatusCode::kAlreadyExists);
  return lock;
}

absl::StatusOr<std::unique_ptr<store::Connections>> open_database(const std::filesystem::path& folder,
                                                                  bool durable, store::DiskReserve& disk) {
  // Even opening it writes files.
  if (disk.disk_is_full()) disk.release_some();
  return store::Connections::open(
      {.path = folder / store::kDatabaseFile, .durable = durable, .now = current_time, .make_room = [&disk] {
         return disk.release_some();
       }});
}

absl::Status check_address(const std::string& address) {
  constexpr std::string_view kUnix = "unix:";
  if (address.starts_with(kUnix)) return check_socket(address.substr(kUnix.size()));
  const std::size_t colon = address.rfind(':');
  int port = 0;
  if (colon == std::string::npos || !absl::SimpleAtoi(address.substr(colon + 1), &port) || port < 0 ||
      port > UINT16_MAX) {
    return absl::InvalidArgumentError("the address " + address + " is neither HOST:PORT nor unix:PATH");
  }
  return absl::OkStatus();
}

absl::Status check_exposure(const std::string& address, bool has_tokens, bool has_tls) {
  if (common::is_local_address(address)) return absl::OkStatus();
  if (!has_tokens) {
    return absl::InvalidArgumentError(
        "will not listen on " + address +
        " without tokens: anyone who reaches it could run jobs; "
        "make one with `pfemd create-token NAME --state DIR`, or use a loopback address such as " +
        common::kDefaultAddress);
  }
  if (!has_tls)
    log::warning(
        "tokens will cross the network in clear; give --tls-cert and --tls-key, or put a TLS proxy in front");
  return absl::OkStatus();
}

}  // namespace pfem::daemon
