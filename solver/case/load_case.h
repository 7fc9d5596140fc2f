#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pfem/v1/case.pb.h"
#include "solver/case/case_files.h"
#include "solver/problem/problem.h"

namespace pfem::cases {

// A case as it was written, before its overrides and checks. Reading it is most of the cost of loading it.
struct ParsedCase {
  v1::Case message;
  Diagnostics diagnostics;
  std::string text;  // of the file, if there is one
};

struct LoadedCase {
  std::vector<v1::Diagnostic> diagnostics;
  std::vector<std::string> missing_files;
  // The rest is set if there are no errors.
  std::optional<problem::Problem> problem;
  v1::CaseSize size;
  v1::Case message;
  std::string unchanged_text;  // of the file, if there is one and nothing was overridden

  // A case file that runs the same.
  std::string text() const;
};

ParsedCase parse_case(const v1::CaseSource& source);

// Reads and checks a case. Builds no mesh, so it is quick but for the time to read its files.
LoadedCase load_case(const v1::CaseSource& source, const Premises& premises = {});

// The same, from what parse_case() gave for this source, or for one that differs only in its overrides.
LoadedCase load_case(ParsedCase parsed, const v1::CaseSource& source, const Premises& premises);

}  // namespace pfem::cases
