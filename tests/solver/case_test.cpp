#include <gmock/gmock.h>

#include "absl/strings/str_replace.h"
#include "solver/base/text.h"
#include "solver/case/formula.h"
#include "solver/case/load_case.h"
#include "solver/case/yaml_reader.h"
#include "solver/case/yaml_writer.h"
#include "solver/output/monitors.h"
#include "tests/support/cases.h"
#include "tests/support/flows.h"
#include "tests/support/property.h"

namespace pfem::cases {
namespace {

using test::any_int;
using test::kTinyCase;
using test::source_of;
using testing::HasSubstr;

std::string edited(const std::string& from, const std::string& to) {
  std::string text = kTinyCase;
  return text.replace(text.find(from), from.size(), to);
}

v1::Diagnostic first_fault(const v1::CaseSource& source) {
  const LoadedCase loaded = load_case(source);
  EXPECT_FALSE(loaded.problem.has_value());
  return loaded.diagnostics.empty() ? v1::Diagnostic() : loaded.diagnostics[0];
}

v1::Case message_of(const std::string& text) {
  v1::Case message;
  Diagnostics diagnostics("test.yaml");
  read_yaml(text, "test.yaml", message, diagnostics);
  EXPECT_FALSE(diagnostics.has_errors()) << text;
  return message;
}

TEST(Case, RefusesGrainsThatCannotWorkAndSaysWhatToChange) {
  struct Fault {
    const char *change, *key, *message, *suggestion;
  };
  for (const auto& [change, key, message, suggestion] : std::vector<Fault>{
           {"grains.beads.diameter=0.015", "grains.beads.diameter", "too large for elements",
            "element_size of 0.0075"},
           {"grains.beads.fill.solid_fraction=0.7", "grains.beads.fill.solid_fraction", "cannot fit", "0.54"},
           {"grains.beads.fill={where: z < 0.1, count: 20000}", "grains.beads.fill.count", "cannot fit",
            "count of 74"},
           {"grains.beads.fill.count=5", "grains.beads.fill", "exactly one", "count"},
           {"grains.beads.fill={where: z > 1, count: 5}", "grains.beads.fill", "no room", "move it"},
           {"grains.beads.fill={where: log(z - 0.2), count: 5}", "grains.beads.fill.where", "", "logarithm"},
           {"grains.beads.fill=null", "grains.beads", "nothing says where", "positions"},
           {"grains.beads.diameter=1e-6", "grains.beads.fill.solid_fraction", "the limits", "metres"},
           {"grains.beads.positions=[[0, 0, 1]]", "grains.beads.positions[0]", "outside", "centre"},
           {"grains.beads.restitution=2", "grains.beads.restitution", "between 0 and 1", "0.5"},
           {"grains.beads.spread=10", "grains.beads.spread", "at most", "share"},
           {"grains.beads.inject={rate: x}", "grains.beads.inject.rate", "unknown name 'x'", ""},
           {"grains.beads.sieves=[{diameter: 0.001, passing: 0}]", "grains.beads.sieves", "cannot go with",
            "remove"},
           {"numerics.coupling=nodal", "numerics.coupling", "needs a moving mesh", "method"},
           {"numerics.inertia=false", "grains", "without inertia", "remove"},
           {"materials.sand={density: 1, erosion: {diameter: 0.001, critical_work: 1}}",
            "materials.sand.erosion", "needs a moving mesh", "method"},
           {"grains=null", "monitors.beads.grains", "unknown grain", "add it"},
           {"monitors.h.bed=[0, 0]", "monitors.h.bed", "no bed", "erosion"},
           {"monitors.beads.grains=beds", "monitors.beads.grains", "unknown grain", "beads"}}) {
    const v1::Diagnostic fault = first_fault(source_of(test::example_text("hindered-settling"), {change}));
    EXPECT_EQ(fault.key(), key) << change;
    EXPECT_THAT(fault.message(), HasSubstr(message)) << change;
    EXPECT_THAT(fault.suggestion(), HasSubstr(suggestion)) << change;
  }
}

TEST(Case, RefusesWhatAMovingMeshCannotDo) {
  struct Fault {
    const char *change, *key, *message;
  };
  for (const auto& [change, key, message] : std::vector<Fault>{
           {"method=fixed_mesh", "bodies", "needs a moving mesh"},
           {"scalars.dye.initial=1", "scalars", "needs a fixed mesh"},
           {"boundaries.default.type=periodic", "boundaries.default.type", "needs a fixed mesh"},
           {"bodies.b={ball: {center: [0.75, 0.4], radius: 0.06}, density: 1}", "bodies.raft",
            "overlaps the body 'b'"},
           {"bodies.b={ball: {center: [0.5, 0.4], radius: 0.01}, density: 1}", "bodies.b",
            "overlaps the body 'raft'"},
           {"bodies.b={box: {min: [0.3, 0.3], max: [0.7, 0.5]}, density: 1}", "bodies.raft",
            "overlaps the body 'b'"},
           {"bodies.raft.box.max[0]=1.01", "bodies.raft", "reaches out of the domain"},
           {"domain.obstacles.pier={ball: {center: [0.5, 0.4], radius: 0.11}}", "bodies.raft",
            "overlaps the obstacle 'pier'"},
           {"bodies.raft={where: y > 0, density: 1}", "bodies.raft", "needs a shape with a surface"},
           {"bodies.raft={polygon: [[0.1, 0.1], [0.2, 0.2], [0.3, 0.3]], density: 1}", "bodies.raft",
            "no volume"},
           {"bodies.raft.density=null", "bodies.raft.density", "required"},
           {"bodies.raft.spin=[1, 2]", "bodies.raft.spin", "expected 1 value"},
           {"bodies.raft.rotation=[cos(t)]", "bodies.raft.rotation", "zero at t = 0"},
           {"bodies.raft.displacement=[x, 0]", "bodies.raft.displacement[0]", "unknown name 'x'"},
           {"boundaries.x_min.displacement=[0.1, 0]", "boundaries.x_min.displacement", "zero at t = 0"},
           {"boundaries.x_min={type: open, displacement: [t, 0]}", "boundaries.x_min.displacement",
            "only a wall"},
           {"regions[0].where=abs(y - 0.105) < 0.002", "regions[0]", "holds no nodes"},
           {"monitors.raft.body=rift", "monitors.raft.body", "rift"}}) {
    const v1::Diagnostic fault = first_fault(source_of(test::example_text("floating-box"), {change}));
    EXPECT_EQ(fault.key(), key) << change;
    EXPECT_THAT(fault.message(), HasSubstr(message)) << change;
  }
  const test::Flow late = test::run_flow(test::example_text("free-surface-elastic-wall"),
                                         {"domain.element_size=0.05", "domain.refine[0].element_size=0.01",
                                          "regions[0].box={min: [0.1, 1], max: [0.2, 2]}"});
  EXPECT_THAT(late.complaints(), HasSubstr("regions[0]: this region of water holds no nodes"));
}

TEST(Case, NamesTheLineKeyCauseAndCureOfEachFault) {
  struct Fault {
    const char *from, *to;
    int line;
    const char *key, *message, *suggestion;
  };
  const std::vector<Fault> faults = {
      {"element_size", "element_sise", 5, "domain.element_sise", "unknown key", "'element_size'"},
      {"gravity", "weather", 2, "weather", "unknown key", "materials, regions"},
      {"{end: 0.2}", "{end:0.2}", 14, "time.end:0.2", "unknown key", "space after the colon"},
      {"{end: 0.2}", "{end: 0.2, END: 3}", 14, "time.END", "twice", "remove one"},
      {"{end: 0.2}", "{end: soon}", 14, "time.end", "expected a number", "such as"},
      {"{end: 0.2}", "{end: .nan}", 14, "time.end", "expected a number", "finite"},
      {"{end: 0.2}", "{}", 14, "time.end", "required", "add it"},
      {"{end: 0.2}", "5", 14, "time", "expected keys", "{end: ...}"},
      {"{end: 0.2}", "{end: 1, step: 1e-10}", 14, "time.step", "limit", "or more"},
      {"every: 0.1", "every: 1e-6", 15, "output.every", "snapshots", "or more"},
      {"size: 0.1", "size: 0,1", 5, "domain.element_size", "expected a number", "decimal point"},
      {"size: 0.1", "size: 0.00002", 5, "domain.element_size", "5e+09 elements", "0.00022 or more"},
      {"size: 0.1", "size: 3", 5, "domain.element_size", "too coarse", "1 or less"},
      {"max: [1, 1]", "max: [1, -1]", 4, "domain.box.max", "along y", "lower corner"},
      {"-9.81]", "-9,81]", 2, "gravity", "expected 2 values", "decimal point"},
      {"-9.81]", "-9.81*x]", 2, "gravity[1]", "unknown name 'x'", "only pi, t"},
      {"-9.81]", "\"sqrt(0.1 - t)\"]", 2, "gravity[1]", "not finite at t = 0.1", "root"},
      {"density: 1000", "density: -1000", 7, "materials.water.density", "greater than zero", "1000"},
      {"density: 1000, ", "", 7, "materials.water.density", "required", "1000"},
      {"density: 1,", "density: 1e-6,", 8, "materials.air.density", "limit", "empty space"},
      {"  air: {", "  water: {", 8, "materials.water", "twice", "remove one"},
      {"- material: air", "- material: aair", 10, "regions[0].material", "unknown material", "'air'"},
      {"  - material: air\n", "", 9, "regions", "no region covers", "no shape"},
      {"0.55]}}", "0.55]}, where: x < 1}", 11, "regions[1].where", "cannot go with 'box'", "entry"},
      {"box: {min: [0, 0], max: [0.45, 0.55]}", "where: y < coss(x)", 11, "regions[1].where", "'coss'",
       "'cos'"},
      {"box: {min: [0, 0], max: [0.45, 0.55]}", "where: y < (x", 11, "regions[1].where", "bad formula",
       "brackets"},
      {"box: {min: [0, 0], max: [0.45, 0.55]}", "where: y = 1", 11, "regions[1].where", "single '='", "=="},
      {"box: {min: [0, 0], max: [0.45, 0.55]}", "where: \"y < 0,5\"", 11, "regions[1].where", "comma",
       "point"},
      {"default:", "z_max:", 13, "boundaries.z_max", "unknown boundary",
       "x_min, x_max, y_min, y_max, default"},
      {"type: slip", "type: slipp", 13, "boundaries.default.type", "unknown type", "'slip'"},
      {"{type: slip}", "slip", 13, "boundaries.default", "expected keys", "{type: slip}"},
      {"type: slip", "type: slip, pressure: 1", 13, "boundaries.default.pressure", "only an open", "open"},
      {"default: {type: slip}", "y_max: {velocity: [0, 1]}", 13, "boundaries.y_max.velocity[1]", "slide",
       "to 0"},
      {"default: {type: slip}", "x_min: {type: inflow, velocity: [y < 0.2, 0]}", 13, "boundaries.x_min",
       "no way out", "type: open"},
      {"default: {type: slip}", "x_min: {type: inflow}", 13, "boundaries.x_min.velocity", "needs a velocity",
       "open"},
      {"default: {type: slip}", "x_min: {type: periodic}", 13, "boundaries.x_min.type", "opposite side",
       "x_max: {type: periodic}"},
      {"type: slip", "material: air", 13, "boundaries.default.material", "nothing flows in", "inflow"},
      {"type: slip", "scalars: {heat: 1}", 13, "boundaries.default.scalars.heat", "unknown scalar",
       "under scalars"},
      {"viscosity: 0.001", "viscosity: 1, flow_index: 3", 7, "materials.water.flow_index",
       "between 0.1 and 2", "use 1"},
      {"viscosity: 0.001", "viscosity: 1, yield_stress: -1", 7, "materials.water.yield_stress",
       "zero or more", "SI"},
      {"viscosity: 0.001", "young_modulus: 1e6, poisson_ratio: 0.51", 7, "materials.water.poisson_ratio",
       "at most 0.5", "rubber"},
      {"viscosity: 0.001", "young_modulus: 1e6, poisson_ratio: -1", 7, "materials.water.poisson_ratio",
       "above -1", "rubber"},
      {"viscosity: 0.001", "young_modulus: 1e6", 7, "materials.water.poisson_ratio", "required", "0.3"},
      {"viscosity: 0.001", "young_modulus: 0, poisson_ratio: 0.3", 7, "materials.water.young_modulus", "zero",
       ""},
      {"viscosity: 0.001", "viscosity: 1, young_modulus: 1e6, poisson_ratio: 0", 7,
       "materials.water.viscosity", "for fluids", "remove"},
      {"probe: [0.1, 0]", "point: [0.1, 0]", 18, "monitors.floor.point", "no solid", "probe"},
      {"name: tiny", "numerics: {inertia: perhaps}", 1, "numerics.inertia", "true or false",
       "one of the two"},
      {"type: slip", "type: slip, friction: 0.2", 13, "boundaries.default.friction", "only a wall", "remove"},
      {"name: tiny", "scalars: {Pressure: {}}", 1, "scalars.Pressure", "something else", "rename"},
      {"name: tiny", "scalars: {heat: {buoyancy: {}}}", 1, "scalars.heat.buoyancy.expansion", "required",
       "2e-4"},
      {"name: tiny", "scalars: {heat: {initial: ln(x - 1)}}", 1, "scalars.heat.initial", "not finite",
       "logarithm"},
      {"name: tiny", "surface_tension: [{between: [air, air], coefficient: 1}]", 1,
       "surface_tension[0].between", "two different", "[water, air]"},
      {"name: tiny", "tables: {sin: {file: a.csv}}", 1, "tables.sin", "cannot stand for a table", "new word"},
      {"name: tiny", "tables: {pump: {file: a.xlsx}}", 1, "tables.pump.file", "does not end in .csv",
       "save it"},
      {"probe: [0.1, 0]", "force: floor", 18, "monitors.floor.force", "unknown boundary", "y_min"},
      {"[0.1, 0]}", "[1.1, 0]}", 18, "monitors.floor.probe", "outside", "(0, 0) and (1, 1)"},
      {"floor:", "\"=1+1\":", 18, "monitors.=1+1", "spreadsheet", "letter"},
      {"water.volume", "water.volumn", 20, "expect[0].of", "no monitor gives", "'water.volume'"},
      {"below: 0.01", "value: 1", 20, "expect[0]", "one kind of test", "tolerance"},
      {"below: 0.01", "value: 1, tolerance: lots", 20, "expect[0].tolerance", "not a tolerance", "3%"},
      {"drift,", "drift, at: 0.1,", 20, "expect[0].at", "cannot go with", "keep one"},
      {"  element_size", "\telement_size", 5, "", "not valid YAML", "tabs"},
      {"time:", "---\ntime:", 15, "", "more after the end", "'---'"},
  };
  for (const Fault& expected : faults) {
    SCOPED_TRACE(expected.to);
    const v1::Diagnostic found = first_fault(source_of(edited(expected.from, expected.to)));
    EXPECT_EQ(found.file(), "test.yaml");
    EXPECT_EQ(found.line(), expected.line);
    EXPECT_EQ(found.key(), expected.key);
    EXPECT_THAT(found.message(), HasSubstr(expected.message));
    EXPECT_THAT(found.suggestion(), HasSubstr(expected.suggestion));
  }
}

TEST(Case, RefusesWhatIsPastALimit) {
  EXPECT_THAT(first_fault(source_of(std::string(2 << 20, '#'))).message(), HasSubstr("1 MiB"));
  EXPECT_THAT(first_fault(source_of("gravity: " + std::string(100'000, '['))).message(),
              HasSubstr("limit of 64 levels"));
  EXPECT_THAT(first_fault(source_of(std::string("\x7f"
                                                "ELF\2\1\1\0\0\0",
                                                10)))
                  .message(),
              HasSubstr("not a text"));
  EXPECT_THAT(first_fault(source_of("")).message(), HasSubstr("found nothing"));
  std::string corners = "&corner [0, 0]";
  std::string regions;
  for (int i = 0; i < 900; ++i) {
    corners += ", *corner";
    regions += ", *region";
  }
  EXPECT_THAT(
      first_fault(source_of("regions: [&region {polygon: [" + corners + "]}" + regions + "]")).message(),
      HasSubstr("limit of 200000 values"));
  const LoadedCase large = load_case(source_of(kTinyCase, {"domain.element_size=0.001"}), {1'000'000'000});
  EXPECT_THAT(large.diagnostics.at(0).message(), HasSubstr("this server has 1.0 GB"));
}

TEST(Case, ReadsTheSameHoweverItWasSaved) {
  const std::string clean = edited("name: tiny", "name: caf\u00e9");
  const std::string latin = edited("name: tiny", "name: caf\xE9");
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : latin) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  const auto canonical = [](const std::string& text) {
    return load_case(source_of(text, {"time.end=1"})).text();
  };
  ASSERT_THAT(canonical(clean), HasSubstr("caf\u00e9"));
  for (const std::string& text :
       {"\xEF\xBB\xBF" + clean, latin, little, big, "---\n" + clean + "...\n",
        absl::StrReplaceAll(clean, {{"\n", "\r\n"}}), absl::StrReplaceAll(clean, {{"\n", "\r"}}),
        absl::StrReplaceAll(clean, {{"1000", "+1E3"}, {"slip", "Slip"}, {"domain", "DOMAIN"}})}) {
    EXPECT_EQ(canonical(text), canonical(clean));
  }
}

TEST(Case, TakesJsonAndMessages) {
  const LoadedCase json =
      load_case(source_of(R"({"domain": {"box": {"min": [0, 0, 0], "max": [1, 2, 3]}, "element_size": 0.5},
      "gravity": [-9, 0, 1], "materials": {"oil": {"density": 900, "viscosity": 0}}, "regions": [{"material": "oil"}],
      "time": {"end": 1}, "monitors": {"z": {"gauge": {"at": [2, 3], "material": "oil"}}, "a": {"probe": [0, 0, 0]}}})"));
  ASSERT_TRUE(json.problem.has_value());
  EXPECT_EQ(json.problem->name, "test");
  EXPECT_EQ(json.size.elements(), 6 * 2 * 4 * 6);
  EXPECT_EQ(json.problem->vertical_axis, 0);
  EXPECT_THAT(output::column_names(*json.problem),
              testing::ElementsAre("z.height", "a.pressure", "a.velocity_x", "a.velocity_y", "a.velocity_z"));

  EXPECT_EQ(message_of(R"({"name": "\ud83c\udf0a \u00e9 \\ud83c\\udf0a"})").name(),
            "\U0001F30A \u00e9 \\ud83c\\udf0a");

  v1::CaseSource source;
  *source.mutable_message() = message_of(kTinyCase);
  EXPECT_EQ(message_of(load_case(source).text()).DebugString(), source.message().DebugString());
  source.mutable_message()->mutable_time()->set_end(NAN);
  EXPECT_EQ(first_fault(source).key(), "time.end");
}

TEST(Case, OverridesReplaceAddAndRemove) {
  const v1::Case changed = message_of(
      load_case(
          source_of(kTinyCase, {"time.end=2", "regions[1].box.max.0=0.3", "gravity[1]=-1.6*t", "expect=null",
                                "materials.oil={density: 900, viscosity: 0.1}", "monitors.water=null",
                                "monitors.floor.probe[0]=0.7", "boundaries.y_max.type=open"}))
          .text());
  EXPECT_EQ(changed.time().end(), 2);
  EXPECT_EQ(changed.regions(1).shape().box().max(0), 0.3);
  EXPECT_EQ(changed.gravity(1), "-1.6*t");
  EXPECT_EQ(changed.expect_size(), 0);
  EXPECT_EQ(changed.materials(2).name(), "oil");
  ASSERT_EQ(changed.monitors_size(), 1);
  EXPECT_EQ(changed.monitors(0).probe().coordinates(0), 0.7);
  EXPECT_EQ(changed.boundaries(1).type(), v1::Boundary::OPEN);

  for (const char* bad :
       {"time.edn=2", "time.end=-1", "time.end.more=1", "regions[7].material=air", "time.end=", "=1"}) {
    EXPECT_EQ(first_fault(source_of(kTinyCase, {bad})).file(), "--set") << bad;
  }
}

TEST(Case, WarnsOfAnExpectationAfterTheEnd) {
  const LoadedCase loaded = load_case(source_of(kTinyCase, {"expect[0].to=5"}));
  ASSERT_TRUE(loaded.problem.has_value());
  EXPECT_EQ(loaded.diagnostics.at(0).severity(), v1::Diagnostic::WARNING);
}

TEST(Case, PaintsEachShape) {
  const auto holds = [](const std::string& shape, double x, double y) {
    return test::problem_of(kTinyCase, {"regions[1]={material: water, " + shape + "}"})
               .region_at({{x, y, 0}})
               ->material == 0;
  };
  for (const char* shape :
       {"ball: {center: [0.5, 0.5], radius: 0.2}", "cylinder: {from: [0, 0], to: [0.6, 0.6], radius: 0.15}",
        "polygon: [[0, 0], [1, 0], [1, 0.5], [0.6, 0.5], [0.6, 1], [0, 1]]", "where: x + y < 1.2"}) {
    EXPECT_TRUE(holds(shape, 0.4, 0.55)) << shape;
    EXPECT_FALSE(holds(shape, 0.7, 0.7)) << shape;
  }
}

TEST(Formula, FollowsTheUsualRules) {
  const auto value = [](const std::string& text) {
    Diagnostics diagnostics("");
    return compile_formula(text, "xyzt", "key", diagnostics).value()(Point{{2, 3, 4}}, 5);
  };
  EXPECT_EQ(value("-x^2"), -4);
  EXPECT_EQ(value("x^y^2"), 512);
  EXPECT_EQ(value("x + y*z - t"), 9);
  EXPECT_EQ(value("x < 3 && (y > 5 || z >= 4) ? t : 0"), 5);
  EXPECT_EQ(value("0.5 && 1"), 1);
  EXPECT_EQ(value("mod(-1, y) + floor(2.5) + max(x, y) + hypot(y, z)"), 12);
  EXPECT_DOUBLE_EQ(value("log(exp(x))"), 2);
  EXPECT_DOUBLE_EQ(value("COS(Pi)"), -1);
  EXPECT_THROW(value("1/(t - 5)"), problem::FormulaError);
}

RC_GTEST_PROP(Case, AnyDamageIsTakenOrExplained, ()) {
  std::string text = kTinyCase;
  for (int edits = any_int(1, 5); edits > 0; --edits) {
    const std::string scrap =
        *rc::gen::oneOf(rc::gen::string<std::string>(),
                        rc::gen::element<std::string>("", "{", "]", ",", ": ", "- ", "&a ", "*a", "\"", "\n",
                                                      "0", "1e308", "-", "? "));
    text.replace(any_int(0, count_of(text)), any_int(0, 12), scrap);
  }
  const LoadedCase loaded = load_case(source_of(text));
  RC_ASSERT(loaded.problem.has_value() || !loaded.diagnostics.empty());
  for (const v1::Diagnostic& fault : loaded.diagnostics) {
    RC_ASSERT(!fault.message().empty() && !fault.suggestion().empty());
    // Parsing checks that all text is UTF-8.
    RC_ASSERT(v1::Diagnostic().ParseFromString(fault.SerializeAsString()));
  }
}

RC_GTEST_PROP(Case, IsWrittenSoThatItReadsBack, ()) {
  const auto any_name = [] {
    const std::string bytes =
        *rc::gen::oneOf(rc::gen::string<std::string>(),
                        rc::gen::element<std::string>("null", "~", "a: b", "#", "1", " x ", "\u00e9"));
    return printable(bytes, 40);
  };
  v1::Case message = message_of(kTinyCase);
  message.set_name(any_name());
  message.mutable_monitors(1)->set_name(any_name());
  message.mutable_regions(0)->mutable_shape()->set_where(any_name());
  message.mutable_time()->set_end(std::exp(test::any_real(-300, 300)));
  RC_ASSERT(message_of(write_yaml(message)).DebugString() == message.DebugString());
}

}  // namespace
}  // namespace pfem::cases
