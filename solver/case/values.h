#pragma once

#include <optional>
#include <set>
#include <string>

#include "solver/case/case_files.h"
#include "solver/case/formula.h"

namespace pfem::cases {

template <class T>
using List = google::protobuf::RepeatedPtrField<T>;
using Numbers = google::protobuf::RepeatedField<double>;

// Checks the values of a case. After reporting a fault, each check returns a harmless stand-in, so that the
// rest of the case can still be checked.
class Values {
 public:
  Values(Diagnostics& sink, CaseFiles& given_files, int space_dimension)
      : diagnostics(sink), files(given_files), dimension(space_dimension) {}

  double positive(bool present, double value, const std::string& key, std::string_view example);
  std::optional<double> optional_positive(bool present, double value, const std::string& key,
                                          std::string_view example);
  double zero_or_more(double value, const std::string& key, std::string_view example);
  std::optional<double> optional_finite(bool present, double value, const std::string& key);

  // `size` defaults to the dimension.
  Point point(const Numbers& numbers, const std::string& key, std::optional<int> size = {});

  // One value in 2D, which is along z, and three in 3D; or none, for zero.
  Point spin(const Numbers& numbers, const std::string& key);

  problem::Formula formula(const std::string& text, const std::string& key);
  // Of the time alone.
  problem::Formula history(const std::string& text, const std::string& key) {
    return compile(text, "t", key);
  }
  void refuse(const problem::FormulaError& error);
  problem::VectorFormula vector(const List<std::string>& texts, const std::string& key,
                                bool varies_in_space = true, std::optional<int> size = {});

  // A name that the user gives, new in `taken`.
  void name(const std::string& text, const std::string& key, std::set<std::string>& taken);
  problem::MaterialId material(const std::string& name, const problem::Problem& problem,
                               const std::string& key);
  problem::MaterialId fluid(const std::string& name, const problem::Problem& problem, const std::string& key);
  int body(const std::string& name, const problem::Problem& problem, const std::string& key);
  int grains(const std::string& name, const problem::Problem& problem, const std::string& key);
  int scalar(const std::string& name, const problem::Problem& problem, const std::string& key);
  // The name of a boundary, or "default". Another letter case will do, unless that is a name too.
  std::string patch(const std::string& given, const problem::Problem& problem, const std::string& key);

  Diagnostics& diagnostics;
  CaseFiles& files;
  const int dimension;
  std::shared_ptr<const geometry::CellFinder> cells;  // of a mesh from a file
  Histories histories;

 private:
  template <class Item>
  int find(const std::string& name, const std::vector<Item>& items, const std::string& noun,
           const std::string& key);
  bool has_size(int found, int wanted, const std::string& key);
  problem::Formula compile(const std::string& text, std::string_view variables, const std::string& key);
};

}  // namespace pfem::cases
