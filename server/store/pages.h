#pragma once

#include <vector>

#include "server/store/database.h"
#include "solver/base/status.h"

namespace pfem::store {

inline constexpr std::size_t kPageBytes = 1 << 20;

template <class Item>
struct Page {
  std::vector<Item> items;
  bool more = false;
};

template <class Message>
absl::Status parse_record(std::string_view blob, Message& message) {
  if (message.ParseFromArray(blob.data(), static_cast<int>(blob.size()))) return absl::OkStatus();
  return absl::DataLossError("the job database holds a damaged record");
}

// The messages in a query's first column. A page ends at `count` items, or once it would pass `most_bytes`.
template <class Item>
absl::Status read_page(Database& database, const std::string& sql,
                       absl::Span<const Database::Value> parameters, int count, Page<Item>& page,
                       std::size_t most_bytes = kPageBytes) {
  std::size_t bytes = 0;
  absl::Status parsed;
  page = {};
  PFEM_TRY(database.run(sql, parameters, [&](const Database::Row& row) {
    bytes += row.bytes(0).size();
    page.more = std::ssize(page.items) == count || (bytes > most_bytes && !page.items.empty());
    if (!page.more) parsed = parse_record(row.bytes(0), page.items.emplace_back());
    return parsed.ok() && !page.more;
  }));
  return parsed;
}

}  // namespace pfem::store
