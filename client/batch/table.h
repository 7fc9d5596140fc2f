#pragma once

#include <string>
#include <vector>

namespace pfem::batch {

// Rows of cells. The first row is the header.
using Table = std::vector<std::vector<std::string>>;

// In aligned columns, with "-" for an empty cell.
std::string aligned_text(const Table& table);

// Text that a spreadsheet would run as a formula gets an apostrophe in front.
std::string csv_text(const Table& table);

// Keeps empty lines as rows, so that row N is line N + 1 unless a cell spans lines.
Table parse_csv(const std::string& text, char separator);

}  // namespace pfem::batch
