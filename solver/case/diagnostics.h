#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "pfem/v1/case.pb.h"

namespace pfem::cases {

struct Location {
  std::string file;
  int line = 0;
  int column = 0;
};

// Collects the faults of one case. Keys are paths such as `regions[1].box.min`.
class Diagnostics {
 public:
  explicit Diagnostics(std::string file) : file_(std::move(file)) {}

  // Says where a key was written. Forgets the places of the keys below it.
  void place(const std::string& key, Location location);

  // A key that has no place is reported at its nearest parent.
  void error(const std::string& key, std::string_view message, std::string_view suggestion);
  void warning(const std::string& key, std::string_view message, std::string_view suggestion);

  // Further faults would not be shown, so a check may stop looking.
  bool is_full() const;
  bool has_errors() const { return errors_ > 0; }
  int error_count() const { return errors_; }
  const std::vector<v1::Diagnostic>& all() const { return all_; }

 private:
  void add(v1::Diagnostic::Severity severity, const std::string& key, std::string_view message,
           std::string_view suggestion);

  std::string file_;
  std::map<std::string, Location> places_;
  std::vector<v1::Diagnostic> all_;
  int errors_ = 0;
};

std::string child_key(const std::string& parent, std::string_view name);
std::string item_key(const std::string& parent, int index);

// The user's text in quotes, shortened if long.
std::string quote(std::string_view text);

// "did you mean 'x'?" if one of the choices is close to the word, and else the list of choices.
std::string suggest(std::string_view word, const std::vector<std::string>& choices);

}  // namespace pfem::cases
