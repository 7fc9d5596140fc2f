#include "solver/case/diagnostics.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "solver/base/text.h"

namespace pfem::cases {
namespace {

constexpr std::size_t kMostDiagnostics = 30;
constexpr std::size_t kLongestQuote = 80;
constexpr std::size_t kLongestText = 600;

// Insertions, deletions and substitutions, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const bool same = absl::ascii_tolower(letter) == absl::ascii_tolower(b[j - 1]);
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (same ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace

void Diagnostics::place(const std::string& key, Location location) {
  for (const char separator : {'.', '['}) {
    places_.erase(places_.lower_bound(key + separator),
                  places_.lower_bound(key + static_cast<char>(separator + 1)));
  }
  places_[key] = std::move(location);
}

bool Diagnostics::is_full() const {
  return errors_ >= static_cast<int>(kMostDiagnostics);
}

void Diagnostics::error(const std::string& key, std::string_view message, std::string_view suggestion) {
  if (errors_++ == 0 && all_.size() == kMostDiagnostics) all_.pop_back();
  add(v1::Diagnostic::ERROR, key, message, suggestion);
}

void Diagnostics::warning(const std::string& key, std::string_view message, std::string_view suggestion) {
  add(v1::Diagnostic::WARNING, key, message, suggestion);
}

void Diagnostics::add(v1::Diagnostic::Severity severity, const std::string& key, std::string_view message,
                      std::string_view suggestion) {
  if (all_.size() == kMostDiagnostics) return;
  std::string holder = key;
  while (!holder.empty() && !places_.contains(holder)) {
    const std::size_t cut = holder.find_last_of(".[");
    holder.resize(cut == std::string::npos ? 0 : cut);
  }
  const auto found = places_.find(holder);
  const Location location = found == places_.end() ? Location{file_} : found->second;

  v1::Diagnostic& diagnostic = all_.emplace_back();
  diagnostic.set_severity(severity);
  diagnostic.set_file(printable(location.file, kLongestText));
  diagnostic.set_line(location.line);
  diagnostic.set_column(location.column);
  diagnostic.set_key(printable(key, kLongestText));
  diagnostic.set_message(printable(message, kLongestText));
  diagnostic.set_suggestion(printable(suggestion, kLongestText));
}

std::string child_key(const std::string& parent, std::string_view name) {
  return (parent.empty() ? "" : parent + ".") + std::string(name);
}

std::string item_key(const std::string& parent, int index) {
  return absl::StrCat(parent, "[", index, "]");
}

std::string quote(std::string_view text) {
  return "'" + printable(text, kLongestQuote) + "'";
}

std::string suggest(std::string_view word, const std::vector<std::string>& choices) {
  if (choices.empty()) return "there are none to choose from";
  const std::size_t allowed = std::min<std::size_t>(3, (word.size() + 2) / 3);
  std::size_t least = allowed + 1;
  const std::string* nearest = nullptr;
  for (const std::string& choice : choices) {
    if (choice.size() > word.size() + allowed || word.size() > choice.size() + allowed) continue;
    // Letters in the wrong order count as one slip.
    const std::size_t distance = std::ranges::is_permutation(word, choice) ? 1 : edit_distance(word, choice);
    if (distance >= least) continue;
    least = distance;
    nearest = &choice;
  }
  if (nearest != nullptr) return "did you mean " + quote(*nearest) + "?";
  return "use one of: " + absl::StrJoin(choices, ", ");
}

}  // namespace pfem::cases
