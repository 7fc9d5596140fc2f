#pragma once

#include <map>
#include <memory>
#include <shared_mutex>
#include <string>

#include "pfem/v1/admin_service.pb.h"
#include "server/store/connections.h"
#include "server/store/pages.h"

namespace pfem::store {

// INVALID_ARGUMENT unless it is 1 to 64 letters, digits and characters of "._@-".
absl::Status check_owner_name(const std::string& owner);

// The bearer tokens. A secret has 256 random bits, so a plain hash of it is as safe as a slow one.
// Thread-safe.
class TokenStore {
 public:
  static absl::StatusOr<std::unique_ptr<TokenStore>> open(Connections& connections);

  // The only place where the secret appears. The first token must be an admin's.
  absl::StatusOr<v1::Token> create(const std::string& owner, v1::Role role);
  absl::StatusOr<v1::Token> revoke(std::int64_t id);
  absl::StatusOr<Page<v1::Token>> list(std::int64_t after, int count);

  // Revoked tokens count, so that revoking the last one does not open the server.
  bool has_any() const;
  // Null if there is none. It may have been revoked. Reads no disk.
  std::shared_ptr<const v1::Token> find(const std::string& hash) const;

 private:
  explicit TokenStore(Connections& connections) : connections_(connections) {}

  void remember(const std::string& hash, const v1::Token& token);

  Connections& connections_;
  mutable std::shared_mutex mutex_;
  std::map<std::string, std::shared_ptr<const v1::Token>> by_hash_;
};

}  // namespace pfem::store
