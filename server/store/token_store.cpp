#include "server/store/token_store.h"

#include <openssl/rand.h>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/store/digest.h"

namespace pfem::store {

absl::Status check_owner_name(const std::string& owner) {
  constexpr std::size_t kLongest = 64;
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '@' || c == '-';
  };
  if (!owner.empty() && owner.size() <= kLongest && std::ranges::all_of(owner, is_plain))
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("an owner's name has 1 to ", kLongest, " letters, digits and characters of ._@-"));
}

absl::StatusOr<std::unique_ptr<TokenStore>> TokenStore::open(Connections& connections) {
  std::unique_ptr<TokenStore> tokens(new TokenStore(connections));
  absl::Status parsed;
  PFEM_TRY(connections.read([&](Database& database) {
    return database.run("SELECT hash, token FROM tokens", {}, [&](const Database::Row& row) {
      v1::Token token;
      parsed = parse_record(row.bytes(1), token);
      tokens->remember(std::string(row.bytes(0)), token);
      return parsed.ok();
    });
  }));
  PFEM_TRY(parsed);
  return tokens;
}

void TokenStore::remember(const std::string& hash, const v1::Token& token) {
  const std::lock_guard lock(mutex_);
  by_hash_[hash] = std::make_shared<const v1::Token>(token);
}

absl::StatusOr<v1::Token> TokenStore::create(const std::string& owner, v1::Role role) {
  PFEM_TRY(check_owner_name(owner));
  if (role == v1::ROLE_UNSPECIFIED || !v1::Role_IsValid(role)) {
    return absl::InvalidArgumentError("a token's role is viewer, submitter or admin");
  }
  if (role != v1::ADMIN && !has_any()) {
    return absl::FailedPreconditionError(
        "the first token must be an admin's: from then on, every call needs a token");
  }
  std::string random(32, '\0');
  if (RAND_bytes(reinterpret_cast<unsigned char*>(random.data()), static_cast<int>(random.size())) != 1) {
    return absl::InternalError("OpenSSL has no random numbers");
  }
  // The prefix lets secret scanners know it.
  const std::string secret = "pfem_" + absl::BytesToHexString(random);
  const std::string hash = digest(secret);

  v1::Token token;
  token.set_owner(owner);
  token.set_role(role);
  *token.mutable_create_time() = connections_.now();
  PFEM_TRY(connections_.write([&](Database& database) -> absl::Status {
    PFEM_TRY(database.run("INSERT INTO tokens (hash, token) VALUES (?, x'')", {hash}));
    const std::int64_t id = database.last_row_id();
    token.set_name(absl::StrCat("tokens/", id));
    return database.run("UPDATE tokens SET token = ? WHERE id = ?", {token.SerializeAsString(), id});
  }));
  remember(hash, token);
  token.set_secret(secret);
  return token;
}

absl::StatusOr<v1::Token> TokenStore::revoke(std::int64_t id) {
  v1::Token token;
  std::string hash;
  PFEM_TRY(connections_.write([&](Database& database) -> absl::Status {
    absl::Status found = absl::NotFoundError(absl::StrCat("there is no token ", id));
    PFEM_TRY(database.run("SELECT hash, token FROM tokens WHERE id = ?", {id}, [&](const Database::Row& row) {
      hash = row.bytes(0);
      found = parse_record(row.bytes(1), token);
      return false;
    }));
    if (!found.ok() || token.has_revoke_time()) return found;
    *token.mutable_revoke_time() = connections_.now();
    return database.run("UPDATE tokens SET token = ? WHERE id = ?", {token.SerializeAsString(), id});
  }));
  remember(hash, token);
  return token;
}

absl::StatusOr<Page<v1::Token>> TokenStore::list(std::int64_t after, int count) {
  Page<v1::Token> page;
  PFEM_TRY(connections_.read([&](Database& database) {
    return read_page(database, "SELECT token FROM tokens WHERE id > ? ORDER BY id", {after}, count, page);
  }));
  return page;
}

bool TokenStore::has_any() const {
  const std::shared_lock lock(mutex_);
  return !by_hash_.empty();
}

std::shared_ptr<const v1::Token> TokenStore::find(const std::string& hash) const {
  const std::shared_lock lock(mutex_);
  const auto found = by_hash_.find(hash);
  return found == by_hash_.end() ? nullptr : found->second;
}

}  // namespace pfem::store
