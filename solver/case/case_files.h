#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>

#include "solver/case/diagnostics.h"
#include "solver/case/table.h"
#include "solver/geometry/closed_surface.h"
#include "solver/geometry/named_mesh.h"

namespace pfem::cases {

// What a case is loaded under.
struct Premises {
  std::int64_t memory_limit = std::numeric_limits<std::int64_t>::max();  // bytes
  std::filesystem::path attachments;                                     // holds their files, by hash
  // Only for a program that runs its user's own cases: where a path leads, in place of an attachment.
  std::function<std::filesystem::path(const std::string&)> find_own_file;
};

// The files that a case names. A path stands for the attachment with its last part as name, and is never
// opened. After reporting a fault under `key`, these return null.
class CaseFiles {
 public:
  CaseFiles(const v1::CaseSource& source, const Premises& premises, Diagnostics& diagnostics)
      : source_(source), premises_(premises), diagnostics_(diagnostics) {}

  std::shared_ptr<const geometry::NamedMesh> mesh(const std::string& path, const std::string& key);
  std::shared_ptr<const geometry::ClosedSurface> surface(const std::string& path, const std::string& key);
  std::shared_ptr<const Table> table(const std::string& path, const std::string& key);

  // The paths that have no attachment.
  std::vector<std::string> missing;

 private:
  template <class T>
  std::shared_ptr<const T> load(const std::string& path, const std::string& key,
                                std::initializer_list<const char*> endings,
                                absl::StatusOr<T> (*parse)(std::string_view));

  const v1::CaseSource& source_;
  const Premises& premises_;
  Diagnostics& diagnostics_;
  std::map<std::string, std::string> paths_;  // by name
  std::map<std::string, std::shared_ptr<const geometry::ClosedSurface>> surfaces_;
  std::map<std::string, std::shared_ptr<const Table>> tables_;
  std::uintmax_t bytes_ = 0;
};

}  // namespace pfem::cases
