#include "solver/case/load_case.h"

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "solver/base/text.h"
#include "solver/case/checks.h"
#include "solver/case/overrides.h"
#include "solver/case/yaml_reader.h"
#include "solver/case/yaml_writer.h"

namespace pfem::cases {
namespace {

constexpr std::size_t kLargestSource = 1 << 20;
constexpr int kMostOverrides = 100;
constexpr std::size_t kLongestCaseName = 200;

bool is_too_large(const v1::CaseSource& source) {
  return source.ByteSizeLong() > kLargestSource || source.overrides_size() > kMostOverrides;
}

}  // namespace

ParsedCase parse_case(const v1::CaseSource& source) {
  ParsedCase parsed{.diagnostics = Diagnostics(source.file_name())};
  if (is_too_large(source)) return parsed;
  if (source.has_message()) {
    parsed.message = source.message();
  } else if (std::optional<std::string> decoded = decode(source.text())) {
    parsed.text = *std::move(decoded);
    read_yaml(parsed.text, source.file_name(), parsed.message, parsed.diagnostics);
  } else {
    parsed.diagnostics.error("", "this is not a text file", "save the case as YAML or JSON, in UTF-8");
  }
  return parsed;
}

std::string LoadedCase::text() const {
  return unchanged_text.empty() ? write_yaml(message) : unchanged_text;
}

LoadedCase load_case(const v1::CaseSource& source, const Premises& premises) {
  return load_case(parse_case(source), source, premises);
}

LoadedCase load_case(ParsedCase parsed, const v1::CaseSource& source, const Premises& premises) {
  LoadedCase loaded;
  v1::Case& message = parsed.message;
  Diagnostics& diagnostics = parsed.diagnostics;
  if (is_too_large(source)) {
    diagnostics.error("",
                      absl::StrCat("the case is past the limit of 1 MiB and ", kMostOverrides, " overrides"),
                      "check that this is the right file");
  }
  if (!diagnostics.has_errors()) {
    for (const auto& change : source.overrides()) apply_override(change, message, diagnostics);
  }

  problem::Problem problem;
  CaseFiles files(source, premises, diagnostics);
  if (!diagnostics.has_errors()) find_dimension(message.domain(), files, diagnostics, problem);
  if (!diagnostics.has_errors()) {
    Values values(diagnostics, files, problem.dimension);
    check_domain(message.domain(), values, problem);
    check_tables(message, values);
    check_method(message, diagnostics, problem);
    check_physics(message, values, problem);
    check_bodies(message.bodies(), values, problem);
    check_boundaries(message, values, problem);
    check_grains(message, values, problem);
    if (!diagnostics.has_errors()) loaded.size = check_size(problem, premises.memory_limit, values);
    if (!diagnostics.has_errors()) check_samples(message, values, problem);
    check_observations(message, values, problem);
  }
  loaded.diagnostics = diagnostics.all();
  loaded.missing_files = files.missing;
  if (diagnostics.has_errors()) return loaded;

  const std::string stem = std::filesystem::path(source.file_name()).stem();
  problem.name = printable(!message.name().empty() ? message.name() : stem, kLongestCaseName);
  if (problem.name.empty()) problem.name = "case";
  message.set_name(problem.name);
  loaded.message = std::move(message);
  if (source.overrides().empty()) loaded.unchanged_text = std::move(parsed.text);
  loaded.problem = std::move(problem);
  return loaded;
}

}  // namespace pfem::cases
