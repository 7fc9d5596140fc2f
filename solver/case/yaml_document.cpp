#include "solver/case/yaml_document.h"

#include <yaml-cpp/eventhandler.h>

#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"

namespace pfem::cases {
namespace {

// JSON writes a character beyond U+FFFF as two \u escapes, where YAML wants one \U.
std::string join_surrogates(const std::string& text) {
  if (!absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "{")) return text;
  const auto unit_at = [&](std::size_t at) {
    unsigned unit = 0;
    const bool is_escape = at + 6 <= text.size() && text.compare(at, 2, "\\u") == 0;
    return is_escape && absl::SimpleHexAtoi(text.substr(at + 2, 4), &unit) ? unit : 0;
  };
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const unsigned high = unit_at(at) - 0xD800;
    const unsigned low = unit_at(at + 6) - 0xDC00;
    const bool is_pair = high < 0x400 && low < 0x400;
    const std::size_t length = is_pair ? 12 : (text[at] == '\\' ? 2 : 1);
    result += is_pair ? absl::StrFormat("\\U%08X", 0x10000 + (high << 10) + low) : text.substr(at, length);
    at += length;
  }
  return result;
}

// Far deeper than any key of a case.
constexpr int kDeepestNesting = 64;

struct TooDeep {
  YAML::Mark mark;
};

// Finds where a second document with content starts, and throws TooDeep.
class DocumentCounter final : public YAML::EventHandler {
 public:
  std::optional<YAML::Mark> second_start;

 private:
  using Mark = YAML::Mark;
  using Style = YAML::EmitterStyle::value;

  void content(const Mark& mark) {
    if (documents_ > 1 && !second_start) second_start = mark;
  }
  void enter(const Mark& mark) {
    content(mark);
    if (++depth_ > kDeepestNesting) throw TooDeep{mark};
  }
  void OnDocumentStart(const Mark&) override { ++documents_; }
  void OnScalar(const Mark& mark, const std::string&, YAML::anchor_t, const std::string&) override {
    content(mark);
  }
  void OnSequenceStart(const Mark& mark, const std::string&, YAML::anchor_t, Style) override { enter(mark); }
  void OnMapStart(const Mark& mark, const std::string&, YAML::anchor_t, Style) override { enter(mark); }
  void OnNull(const Mark&, YAML::anchor_t) override {}
  void OnAlias(const Mark&, YAML::anchor_t) override {}
  void OnSequenceEnd() override { --depth_; }
  void OnMapEnd() override { --depth_; }
  void OnDocumentEnd() override {}

  int documents_ = 0, depth_ = 0;
};

}  // namespace

Location location_of(const std::string& file, const YAML::Mark& mark) {
  if (file == kOverrideFile || mark.is_null()) return {file};
  return {file, mark.line + 1, mark.column + 1};
}

std::optional<YAML::Node> parse_document(const std::string& source, const std::string& file,
                                         const std::string& key, Diagnostics& diagnostics) {
  const std::string text = join_surrogates(source);
  try {
    // Load() alone would silently ignore all after the first document.
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    DocumentCounter counter;
    for (int documents = 0; documents < 3 && parser.HandleNextDocument(counter);) ++documents;
    if (counter.second_start) {
      diagnostics.place(key, location_of(file, *counter.second_start));
      diagnostics.error(key, "there is more after the end of the document",
                        "keep one case per file; check the indentation, and remove a stray '---'");
      return std::nullopt;
    }
    return YAML::Load(text);
  } catch (const TooDeep& fault) {
    diagnostics.place(key, location_of(file, fault.mark));
    diagnostics.error(key,
                      absl::StrFormat("the nesting is deeper than the limit of %d levels", kDeepestNesting),
                      "check the brackets and the indentation");
    return std::nullopt;
  } catch (const YAML::Exception& error) {
    diagnostics.place(key, location_of(file, error.mark));
    const bool has_tabs = text.find('\t') != std::string::npos;
    diagnostics.error(key, "this is not valid YAML: " + error.msg,
                      has_tabs ? "indent with spaces, not tabs"
                               : "check indentation and brackets, and put formulas in double quotes");
    return std::nullopt;
  }
}

}  // namespace pfem::cases
