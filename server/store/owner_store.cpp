#include "server/store/owner_store.h"

#include "absl/strings/str_cat.h"
#include "solver/base/text.h"

namespace pfem::store {

absl::Status OwnerStore::read_owners(Database& database, const char* condition, const std::string& name,
                                     int count, Page<v1::Owner>& page) const {
  absl::Status parsed;
  PFEM_TRY(database.run(absl::StrCat("SELECT owner, quota, jobs, stored_bytes FROM owners WHERE ", condition,
                                     " ORDER BY owner"),
                        {name}, [&](const Database::Row& row) {
                          page.more = std::ssize(page.items) == count;
                          if (page.more) return false;
                          v1::Owner& owner = page.items.emplace_back();
                          owner.set_owner(std::string(row.bytes(0)));
                          parsed = parse_record(row.bytes(1), *owner.mutable_quota());
                          *owner.mutable_effective_quota() = default_quota_;
                          owner.mutable_effective_quota()->MergeFrom(owner.quota());
                          owner.set_jobs(row.integer(2));
                          owner.set_stored_bytes(row.integer(3));
                          return parsed.ok();
                        }));
  return parsed;
}

absl::Status OwnerStore::read_owner(Database& database, const std::string& name, v1::Owner& owner) const {
  Page<v1::Owner> page;
  PFEM_TRY(read_owners(database, "owner = ?", name, 1, page));
  owner.set_owner(name);
  *owner.mutable_effective_quota() = default_quota_;
  if (!page.items.empty()) owner = std::move(page.items[0]);
  return absl::OkStatus();
}

absl::StatusOr<v1::Owner> OwnerStore::get(const std::string& owner) {
  v1::Owner found;
  PFEM_TRY(connections_.read([&](Database& database) { return read_owner(database, owner, found); }));
  return found;
}

absl::StatusOr<Page<v1::Owner>> OwnerStore::list(const std::string& after, int count) {
  Page<v1::Owner> page;
  PFEM_TRY(connections_.read(
      [&](Database& database) { return read_owners(database, "owner > ?", after, count, page); }));
  return page;
}

absl::StatusOr<v1::Owner> OwnerStore::set_quota(const std::string& owner, const v1::Quota& quota) {
  PFEM_TRY(connections_.write([&](Database& database) {
    return database.run(
        "INSERT INTO owners (owner, quota) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET quota = ?2",
        {owner, quota.SerializeAsString()});
  }));
  return get(owner);
}

absl::Status OwnerStore::admit_job(Database& database, const std::string& owner) const {
  v1::Owner has;
  PFEM_TRY(read_owner(database, owner, has));
  const v1::Quota& quota = has.effective_quota();
  if (quota.jobs() > 0 && has.jobs() >= quota.jobs()) {
    return absl::ResourceExhaustedError(
        absl::StrCat(owner, " has reached the quota of ", quota.jobs(),
                     " queued or running jobs; wait for some, or cancel them"));
  }
  if (quota.stored_bytes() > 0 && has.stored_bytes() >= quota.stored_bytes()) {
    return absl::ResourceExhaustedError(absl::StrCat(owner, " stores ", bytes_text(has.stored_bytes()),
                                                     ", and the storage quota is ",
                                                     bytes_text(quota.stored_bytes()), "; delete some jobs"));
  }
  PFEM_ASSIGN(const std::int64_t all_jobs, database.integer("SELECT sum(jobs) FROM owners"));
  if (most_jobs_ > 0 && all_jobs >= most_jobs_) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the queue is at its limit of ", most_jobs_, " jobs; try again later"));
  }
  return book(database, owner, 1, 0);
}

absl::Status OwnerStore::book(Database& database, const std::string& owner, std::int64_t jobs,
                              std::int64_t stored_bytes) {
  return database.run(
      "INSERT INTO owners (owner, jobs, stored_bytes) VALUES (?1, ?2, ?3) "
      "ON CONFLICT DO UPDATE SET jobs = jobs + ?2, stored_bytes = stored_bytes + ?3",
      {owner, jobs, stored_bytes});
}

}  // namespace pfem::store
