#include "solver/case/values.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "solver/base/text.h"

namespace pfem::cases {
namespace {

// Tracers hold single precision, which products of such numbers must still fit.
constexpr double kSmallest = 1e-12;
constexpr double kLargest = 1e12;
constexpr std::size_t kLongestName = 64;

}  // namespace

double Values::positive(bool present, double value, const std::string& key, std::string_view example) {
  if (!present) diagnostics.error(key, "this key is required", "add it, such as " + std::string(example));
  return optional_positive(present, value, key, example).value_or(1);
}

std::optional<double> Values::optional_positive(bool present, double value, const std::string& key,
                                                std::string_view example) {
  if (!present) return std::nullopt;
  if (value >= kSmallest && value <= kLargest) return value;
  diagnostics.error(key,
                    value > 0
                        ? absl::StrCat("must lie between ", kSmallest, " and ", kLargest, ", not ", value)
                        : absl::StrCat("must be greater than zero, not ", value),
                    "give it in SI units, such as " + std::string(example));
  return std::nullopt;
}

double Values::zero_or_more(double value, const std::string& key, std::string_view example) {
  if (value < 0) {
    diagnostics.error(key, absl::StrCat("must be zero or more, not ", value),
                      "give it in SI units, such as " + std::string(example));
  }
  return optional_positive(value > 0 || std::isnan(value), value, key, example).value_or(0);
}

std::optional<double> Values::optional_finite(bool present, double value, const std::string& key) {
  if (!present) return std::nullopt;
  if (std::isfinite(value)) return value;
  diagnostics.error(key, "must be a finite number", "write one such as 0.5");
  return 0;
}

bool Values::has_size(int found, int wanted, const std::string& key) {
  if (found == wanted) return true;
  diagnostics.error(
      key,
      absl::StrCat("expected ", wanted, wanted == 1 ? " value" : " values", " in this ", dimension,
                   "D case, found ", found),
      found > wanted ? "remove the others, and use a decimal point, not a comma" : "give one per axis");
  return false;
}

Point Values::point(const Numbers& numbers, const std::string& key, std::optional<int> size) {
  Point point;
  if (!has_size(numbers.size(), size.value_or(dimension), key)) return point;
  for (int axis = 0; axis < numbers.size(); ++axis) {
    if (std::abs(numbers[axis]) <= kLargest) {
      point[axis] = numbers[axis];
    } else {
      diagnostics.error(item_key(key, axis), absl::StrCat("must lie within ", kLargest, " of zero"),
                        "give it in metres");
    }
  }
  return point;
}

Point Values::spin(const Numbers& numbers, const std::string& key) {
  Point spin = numbers.empty() ? Point{} : point(numbers, key, dimension == 2 ? 1 : 3);
  if (dimension == 2) std::swap(spin[0], spin[2]);
  return spin;
}

void Values::refuse(const problem::FormulaError& error) {
  diagnostics.error(error.key, error.what(),
                    "look for a division by zero, or a root or logarithm of a negative number");
}

problem::Formula Values::compile(const std::string& text, std::string_view variables,
                                 const std::string& key) {
  return compile_formula(text, variables, key, diagnostics, histories).value_or(problem::Formula());
}

problem::Formula Values::formula(const std::string& text, const std::string& key) {
  return compile(text, dimension == 2 ? "xyt" : "xyzt", key);
}

problem::VectorFormula Values::vector(const List<std::string>& texts, const std::string& key,
                                      bool varies_in_space, std::optional<int> size) {
  problem::VectorFormula result;
  if (texts.empty() || !has_size(texts.size(), size.value_or(dimension), key)) return result;
  for (int axis = 0; axis < texts.size(); ++axis) {
    result.components.push_back(varies_in_space ? formula(texts[axis], item_key(key, axis))
                                                : history(texts[axis], item_key(key, axis)));
  }
  return result;
}

void Values::name(const std::string& text, const std::string& key, std::set<std::string>& taken) {
  if (text.empty() || printable(text, kLongestName) != text) {
    diagnostics.error(key, absl::StrCat("a name must have 1 to ", kLongestName, " bytes of plain text"),
                      "choose a short one, such as water");
  } else if (std::string_view("=+-@ ").find(text[0]) != std::string_view::npos) {
    diagnostics.error(key, "the name " + quote(text) + " would start a formula in a spreadsheet",
                      "begin it with a letter");
  } else if (!taken.insert(text).second) {
    diagnostics.error(key, "the name " + quote(text) + " is used twice", "rename one");
  }
}

template <class Item>
int Values::find(const std::string& name, const std::vector<Item>& items, const std::string& noun,
                 const std::string& key) {
  std::vector<std::string> names;
  for (const Item& item : items) {
    if (item.name == name) return count_of(names);
    names.push_back(item.name);
  }
  diagnostics.error(key, name.empty() ? "this key is required" : "unknown " + noun + " " + quote(name),
                    names.empty() ? "add it under " + noun + "s" : suggest(name, names));
  return 0;
}

problem::MaterialId Values::material(const std::string& name, const problem::Problem& problem,
                                     const std::string& key) {
  return static_cast<problem::MaterialId>(find(name, problem.materials, "material", key));
}

problem::MaterialId Values::fluid(const std::string& name, const problem::Problem& problem,
                                  const std::string& key) {
  const int errors = diagnostics.error_count();
  const problem::MaterialId found = material(name, problem, key);
  if (diagnostics.error_count() == errors && found < problem.materials.size() &&
      !problem.materials[found].is_fluid()) {
    diagnostics.error(key, quote(name) + (problem.materials[found].is_solid() ? " is a solid" : " is a bed"),
                      "name a fluid");
  }
  return found;
}

int Values::body(const std::string& name, const problem::Problem& problem, const std::string& key) {
  return find(name, problem.bodies, "body", key);
}

int Values::grains(const std::string& name, const problem::Problem& problem, const std::string& key) {
  return find(name, problem.grains, "grain", key);
}

int Values::scalar(const std::string& name, const problem::Problem& problem, const std::string& key) {
  return find(name, problem.scalars, "scalar", key);
}

std::string Values::patch(const std::string& given, const problem::Problem& problem, const std::string& key) {
  constexpr std::size_t kMostListed = 40;
  std::vector<std::string> known = problem.patch_names;
  known.emplace_back("default");
  if (std::ranges::count(known, given) > 0) return given;
  for (const std::string& name : known) {
    if (absl::EqualsIgnoreCase(name, given)) return name;
  }
  const bool is_inner = problem.mesh != nullptr && std::ranges::count(problem.mesh->patches, given,
                                                                      &geometry::NamedMesh::Patch::name) > 0;
  if (known.size() > kMostListed) known.insert(known.erase(known.begin() + kMostListed, known.end()), "...");
  diagnostics.error(key,
                    is_inner ? quote(given) + " lies inside the mesh, not on its boundary"
                             : "unknown boundary " + quote(given),
                    "use one of: " + absl::StrJoin(known, ", "));
  return given;
}

}  // namespace pfem::cases
