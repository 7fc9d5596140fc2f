#include "solver/case/grain_sizes.h"

#include "absl/strings/str_cat.h"

namespace pfem::cases {
namespace {

constexpr int kQuantiles = 2000, kMostSieves = 50;
constexpr double kGreatestSpread = 0.5, kDeviations = 2.5;
// Beyond it, the finest grains would be nearly all by number.
constexpr double kWidestGrading = 12.5;

// share(diameter) rises from the least to the greatest.
template <class Share>
std::vector<double> quantiles_of(double least, double greatest, const Share& share) {
  constexpr int kSteps = 4000;
  std::vector<double> diameters = {least};
  const double first = share(least), all = share(greatest) - first;
  for (int step = 1; step <= kSteps; ++step) {
    const double diameter = least * std::pow(greatest / least, 1.0 * step / kSteps);
    while (count_of(diameters) <= kQuantiles * (share(diameter) - first) / all &&
           count_of(diameters) <= kQuantiles)
      diameters.push_back(diameter);
  }
  diameters.resize(kQuantiles + 1, greatest);
  return diameters;
}

// Between two sieves the mass is spread evenly over the logarithm of the diameter, as on a grading chart.
std::vector<double> check_sieves(const List<v1::Grains::Sieve>& sieves, const std::string& key,
                                 Values& values) {
  const int errors = values.diagnostics.error_count();
  if (sieves.size() < 2 || sieves.size() > kMostSieves || sieves[0].passing() != 0 ||
      sieves[sieves.size() - 1].passing() != 1) {
    values.diagnostics.error(key,
                             absl::StrCat("expected 2 to ", kMostSieves, " sieves, with passing from 0 to 1"),
                             "write [{diameter: 0.001, passing: 0}, {diameter: 0.002, passing: 1}]");
    return {1};
  }
  for (int i = 0; i < sieves.size(); ++i) {
    values.positive(sieves[i].has_diameter(), sieves[i].diameter(), child_key(item_key(key, i), "diameter"),
                    "0.002");
    if (i > 0 &&
        !(sieves[i].diameter() > sieves[i - 1].diameter() && sieves[i].passing() >= sieves[i - 1].passing()))
      values.diagnostics.error(item_key(key, i), "diameters must rise, and shares not fall",
                               "sort the sieves");
  }
  if (values.diagnostics.error_count() > errors) return {1};
  const double least = sieves[0].diameter(), greatest = sieves[sieves.size() - 1].diameter();
  if (greatest > kWidestGrading * least) {
    values.diagnostics.error(
        key, absl::StrCat("the sizes differ by more than the limit of ", kWidestGrading, " times"),
        "split them into several kinds");
    return {1};
  }
  return quantiles_of(least, greatest, [&](double diameter) {
    double count = 0;
    for (int i = 1; i < sieves.size(); ++i) {
      const double low = sieves[i - 1].diameter(), high = sieves[i].diameter();
      count +=
          (sieves[i].passing() - sieves[i - 1].passing()) / std::log(high / low) *
          (std::pow(low, -values.dimension) - std::pow(std::clamp(diameter, low, high), -values.dimension));
    }
    return count;
  });
}

}  // namespace

std::vector<double> check_diameters(const v1::Grains& given, const std::string& key, Values& values) {
  if (!given.sieves().empty()) {
    if (given.has_diameter() || given.has_spread())
      values.diagnostics.error(child_key(key, "sieves"), "this cannot go with diameter or spread",
                               "remove one or the other");
    return check_sieves(given.sieves(), child_key(key, "sieves"), values);
  }
  const double median =
      values.positive(given.has_diameter(), given.diameter(), child_key(key, "diameter"), "0.002");
  const double spread = values.zero_or_more(given.spread(), child_key(key, "spread"), "0.1");
  if (spread > kGreatestSpread) {
    values.diagnostics.error(child_key(key, "spread"), absl::StrCat("must be at most ", kGreatestSpread),
                             "give it as a share, such as 0.1; or use several kinds");
  }
  if (spread < 1e-6 || spread > kGreatestSpread) return {median};
  return quantiles_of(median * std::exp(-kDeviations * spread), median * std::exp(kDeviations * spread),
                      [&](double diameter) {
                        return std::erf(std::log(diameter / median) / (std::numbers::sqrt2 * spread));
                      });
}

}  // namespace pfem::cases
