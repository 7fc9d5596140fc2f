// Tables of numbers against time, as people and spreadsheets save them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem::cases {

struct Table {
  struct Column {
    std::string heading;  // may be empty
    std::vector<double> values;
    std::string fault;  // the first cell that is no number; it matters only if the column is used

    // In any letter case, and with or without a unit in brackets.
    bool is_headed(std::string_view name) const;
  };

  std::vector<Column> columns;
  std::size_t time_column = 0;  // headed "time" or "t", or else the first; it is whole, and never falls

  const std::vector<double>& times() const { return columns[time_column].values; }

  // Interpolates linearly, and holds the first and last values. At a repeated time it gives the later row.
  double at(std::size_t column, double time) const;
};

// Cells are separated by commas, semicolons, tabs, bars or spaces, and may be quoted. Titles, headings and
// units may precede the numbers. Unless commas separate the cells, a comma may be the decimal mark. An error
// names the line.
absl::StatusOr<Table> read_table(std::string_view bytes);

}  // namespace pfem::cases
