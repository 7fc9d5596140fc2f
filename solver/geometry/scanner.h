#pragma once

#include <charconv>
#include <cstring>
#include <stdexcept>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "solver/base/text.h"

namespace pfem::geometry {

// What is wrong with a file, and where. The readers turn it into a status.
class FileFault : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Reads words, numbers and raw little-endian values off a file, and throws a FileFault if they are not there.
class Scanner {
 public:
  explicit Scanner(std::string_view bytes) : bytes_(bytes) {}

  [[noreturn]] void fail(const std::string& reason) const {
    const auto line = std::count(bytes_.begin(), bytes_.begin() + at_, '\n') + 1;
    throw FileFault(has_raw_ ? absl::StrCat("at byte ", at_, ", ", reason)
                             : absl::StrCat("in line ", line, ", ", reason));
  }
  [[noreturn]] void fail_on(std::string_view found, const std::string& wanted) const {
    if (at_ == bytes_.size()) throw FileFault(kCutShort);
    constexpr std::size_t kLongestQuote = 30;
    fail("expected " + wanted + ", found '" + printable(found, kLongestQuote) + "'");
  }

  // Empty at the end.
  std::string_view word() {
    while (at_ < bytes_.size() && absl::ascii_isspace(bytes_[at_])) ++at_;
    const std::size_t first = at_;
    while (at_ < bytes_.size() && !absl::ascii_isspace(bytes_[at_])) ++at_;
    return bytes_.substr(first, at_ - first);
  }

  // Takes the line's end too.
  std::string_view rest_of_line() {
    const std::string_view line = bytes_.substr(at_, bytes_.find('\n', at_) - at_);
    at_ = std::min(at_ + line.size() + 1, bytes_.size());
    return line;
  }

  void skip_past(const std::string& text) {
    const std::size_t found = bytes_.find(text, at_);
    if (found == std::string_view::npos) throw FileFault(kCutShort);
    at_ = found + text.size();
  }

  template <class T>
  T number() {
    const std::string_view text = word();
    const std::string_view digits = text.substr(text.starts_with('+') ? 1 : 0);
    T value{};
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error == std::errc() && end == digits.data() + digits.size()) return value;
    fail_on(text, text.find(',') != std::string_view::npos ? "a number with a decimal point"
                  : std::is_integral_v<T>                  ? "a whole number"
                                                           : "a number");
  }

  template <class T>
  T raw() {
    if (bytes_.size() - at_ < sizeof(T)) throw FileFault(kCutShort);
    T value;
    std::memcpy(&value, bytes_.data() + at_, sizeof value);
    at_ += sizeof value;
    has_raw_ = true;
    return value;
  }

  // Squares and cubes of a coordinate must be finite too.
  double checked_coordinate(double value) const {
    if (!(std::abs(value) <= 1e12)) fail("a coordinate is not a number within 1e12 of zero");
    return value;
  }

 private:
  static constexpr const char* kCutShort = "it ends too early, as if it were cut short";

  std::string_view bytes_;
  std::size_t at_ = 0;
  bool has_raw_ = false;
};

}  // namespace pfem::geometry
