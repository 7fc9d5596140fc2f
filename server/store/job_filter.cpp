#include "server/store/job_filter.h"

#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace pfem::store {

FilterQuery::FilterQuery(const v1::JobFilter& filter, std::int64_t before, int count)
    : lower_name_(absl::AsciiStrToLower(filter.name_contains())) {
  std::string conditions = "id < ?";
  parameters.emplace_back(before);
  const auto require = [&](const char* condition, const std::string& value) {
    if (value.empty()) return;
    conditions += condition;
    parameters.emplace_back(value);
  };
  require(" AND owner = ?", filter.owner());
  require(" AND job_group = ?", filter.group());
  require(" AND instr(lower_name, ?) > 0", lower_name_);
  for (const auto& [key, value] : filter.labels()) {
    conditions += " AND id IN (SELECT job_id FROM labels WHERE key = ? AND value = ?)";
    parameters.emplace_back(key);
    parameters.emplace_back(value);
  }
  // A set, since each text of a query stays prepared.
  const std::set<int> states(filter.states().begin(), filter.states().end());
  if (!states.empty()) absl::StrAppend(&conditions, " AND state IN (", absl::StrJoin(states, ","), ")");

  // Only ids are sorted, and one more tells whether there is a next page.
  sql = absl::StrCat("SELECT job FROM jobs WHERE id IN (SELECT id FROM jobs WHERE ", conditions,
                     " ORDER BY id DESC LIMIT ?) ORDER BY id DESC");
  parameters.emplace_back(std::int64_t{count} + 1);
}

}  // namespace pfem::store
