#include "solver/case/formula.h"

#include <muParser.h>

#include <memory>
#include <numbers>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "solver/base/describe.h"
#include "solver/base/text.h"

namespace pfem::cases {
namespace {

constexpr std::size_t kLongestFormula = 4000;
constexpr std::string_view kVariables = "xyzt";

struct Expression {
  explicit Expression(std::string_view variables) {
    // The optimiser folds `a && b` through integers, so that 0.5 would be false.
    parser.EnableOptimizer(false);
    parser.ClearConst();
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineFun(
        "floor", +[](double x) { return std::floor(x); });
    parser.DefineFun(
        "ceil", +[](double x) { return std::ceil(x); });
    parser.DefineFun(
        "erf", +[](double x) { return std::erf(x); });
    parser.DefineFun(
        "pow", +[](double x, double y) { return std::pow(x, y); });
    parser.DefineFun(
        "hypot", +[](double x, double y) { return std::hypot(x, y); });
    parser.DefineFun(
        "mod", +[](double x, double y) { return x - y * std::floor(x / y); });
    for (const char name : variables) parser.DefineVar(std::string(1, name), &values[kVariables.find(name)]);
  }

  mu::Parser parser;
  std::array<double, 4> values{};
  std::map<std::string, double> present;                                     // of each history
  std::vector<std::pair<double*, std::function<double(double)>>> histories;  // those in use
};

// The parser would take a lone '=' as an assignment.
bool assigns(const std::string& text) {
  return absl::StrReplaceAll(text, {{"==", ""}, {"<=", ""}, {">=", ""}, {"!=", ""}}).find('=') !=
         std::string::npos;
}

void report(const mu::ParserError& error, const mu::Parser& parser, const std::string& text,
            const std::string& key, Diagnostics& diagnostics) {
  std::string name = error.GetToken();
  name.erase(std::ranges::find_if(name, [](char c) { return !absl::ascii_isalnum(c) && c != '_'; }),
             name.end());
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN || name.empty()) {
    return diagnostics.error(key, "bad formula " + quote(text) + ": " + error.GetMsg(),
                             "match the brackets, and write products with * and powers with ^");
  }
  std::vector<std::string> names = {"pi"};
  for (const auto& [variable, value] : parser.GetVar()) names.push_back(variable);
  for (const auto& [function, callback] : parser.GetFunDef()) {
    if (name.size() > 1) names.push_back(function);
  }
  std::string choices = "use only pi";
  for (const auto& [variable, value] : parser.GetVar()) choices += ", " + variable;
  diagnostics.error(key, "unknown name " + quote(name) + " in the formula " + quote(text),
                    name.size() == 1 ? choices + " here" : suggest(name, names));
}

}  // namespace

std::optional<problem::Formula> compile_formula(const std::string& text, std::string_view variables,
                                                const std::string& key, Diagnostics& diagnostics,
                                                const Histories& histories) {
  if (const std::optional<double> number = parse_number(text)) {
    return problem::Formula{[value = *number](const Point&, double) { return value; }};
  }
  if (text.size() > kLongestFormula) {
    diagnostics.error(
        key, absl::StrCat("the formula is longer than the limit of ", kLongestFormula, " characters"),
        "shorten it, or split the region in two");
    return std::nullopt;
  }
  if (assigns(text)) {
    diagnostics.error(key, "the formula " + quote(text) + " has a single '='", "compare with ==, <= or >=");
    return std::nullopt;
  }
  auto expression = std::make_shared<Expression>(variables);
  mu::varmap_type used;
  try {
    for (const auto& [name, history] : histories)
      expression->parser.DefineVar(name, &expression->present[name]);
    expression->parser.SetExpr(absl::AsciiStrToLower(text));
    expression->parser.Eval();
    used = expression->parser.GetUsedVar();
    expression->parser.Eval();
  } catch (const mu::ParserError& error) {
    report(error, expression->parser, text, key, diagnostics);
    return std::nullopt;
  }
  if (expression->parser.GetNumResults() != 1) {
    diagnostics.error(key, "the formula " + quote(text) + " has a comma outside a function",
                      "use a decimal point, and join conditions with &&");
    return std::nullopt;
  }

  const int dimension = static_cast<int>(variables.size() - (variables.ends_with('t') ? 1 : 0));
  for (const auto& [name, history] : histories) {
    if (used.contains(name)) expression->histories.emplace_back(used[name], history);
  }
  const auto evaluate = [expression, key, dimension](const Point& point, double time) {
    for (const auto& [value, history] : expression->histories) *value = history(time);
    expression->values = {point[0], point[1], point[2], time};
    const double value = expression->parser.Eval();
    if (std::isfinite(value)) return value;
    throw problem::FormulaError(
        key, absl::StrCat("the formula is not finite at ",
                          dimension > 0 ? describe(point, dimension) + ", " : "", "t = ", time, " s"));
  };
  return problem::Formula{evaluate, !used.contains("t") && expression->histories.empty()};
}

bool is_free_in_formulas(const std::string& name) {
  const Expression known(kVariables);
  return !name.empty() && absl::ascii_isalpha(name[0]) && name != "pi" &&
         std::ranges::all_of(name, [](char c) { return absl::ascii_isalnum(c) || c == '_'; }) &&
         !known.parser.GetVar().contains(name) && !known.parser.GetFunDef().contains(name);
}

}  // namespace pfem::cases
