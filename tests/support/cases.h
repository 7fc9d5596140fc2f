#pragma once

#include <string>
#include <vector>

#include "pfem/v1/case.pb.h"

namespace pfem::test {

// A dam break of 200 triangles that ends within a moment.
inline constexpr const char* kTinyCase = R"(name: tiny
gravity: [0, -9.81]
domain:
  box: {min: [0, 0], max: [1, 1]}
  element_size: 0.1
materials:
  water: {density: 1000, viscosity: 0.001}
  air: {density: 1, viscosity: 1.8e-5}
regions:
  - material: air
  - {material: water, box: {min: [0, 0], max: [0.45, 0.55]}}
boundaries:
  default: {type: slip}
time: {end: 0.2}
output: {every: 0.1}
monitors:
  water: {material: water}
  floor: {probe: [0.1, 0]}
expect:
  - {of: water.volume, statistic: drift, below: 0.01}
)";

// Overrides that make it run until it is stopped.
inline std::vector<std::string> endless() {
  return {"time={end: 100000, step: 0.001}", "output.every=100"};
}

// Each override is KEY=VALUE.
inline v1::CaseSource source_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  v1::CaseSource source;
  source.set_text(text);
  source.set_file_name("test.yaml");
  for (const std::string& change : overrides) {
    v1::CaseSource::Override& entry = *source.add_overrides();
    entry.set_key(change.substr(0, change.find('=')));
    entry.set_value(change.substr(change.find('=') + 1));
  }
  return source;
}

}  // namespace pfem::test
