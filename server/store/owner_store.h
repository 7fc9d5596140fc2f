#pragma once

#include <string>

#include "pfem/v1/admin_service.pb.h"
#include "server/store/connections.h"
#include "server/store/pages.h"

namespace pfem::store {

// What each owner has, and may have. Thread-safe.
class OwnerStore {
 public:
  // Zero `most_jobs` means no limit on the jobs of all owners together.
  OwnerStore(Connections& connections, v1::Quota default_quota, std::int64_t most_jobs)
      : connections_(connections), default_quota_(std::move(default_quota)), most_jobs_(most_jobs) {}

  const v1::Quota& default_quota() const { return default_quota_; }

  absl::StatusOr<v1::Owner> get(const std::string& owner);
  absl::StatusOr<Page<v1::Owner>> list(const std::string& after, int count);
  absl::StatusOr<v1::Owner> set_quota(const std::string& owner, const v1::Quota& quota);

  // These work within the transaction that changes a job, so that no race passes a limit.
  // RESOURCE_EXHAUSTED if there is no room for another job.
  absl::Status admit_job(Database& database, const std::string& owner) const;
  static absl::Status book(Database& database, const std::string& owner, std::int64_t jobs,
                           std::int64_t stored_bytes);

 private:
  absl::Status read_owners(Database& database, const char* condition, const std::string& name, int count,
                           Page<v1::Owner>& page) const;
  absl::Status read_owner(Database& database, const std::string& name, v1::Owner& owner) const;

  Connections& connections_;
  const v1::Quota default_quota_;
  const std::int64_t most_jobs_;
};

}  // namespace pfem::store
