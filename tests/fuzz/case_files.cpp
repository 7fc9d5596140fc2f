// A libFuzzer target for cases and their formulas, for changes to them, and for tables.
#include "solver/case/load_case.h"
#include "solver/case/table.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace pfem::cases;
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  if (const auto table = read_table(bytes); table.ok() && table->columns.back().fault.empty()) {
    table->at(table->columns.size() - 1, 1);
  }

  // A last line `!KEY=VALUE` is a change.
  pfem::v1::CaseSource source;
  const std::size_t change = bytes.rfind("\n!");
  source.set_text(bytes.substr(0, change));
  if (const std::size_t sign = bytes.find('=', change); sign != std::string::npos) {
    source.add_overrides()->set_key(bytes.substr(change + 2, sign - change - 2));
    source.mutable_overrides(0)->set_value(bytes.substr(sign + 1));
  }
  const LoadedCase loaded = load_case(source);
  if (!loaded.problem) return 0;

  // The case as run, which results hold, must run again.
  pfem::v1::CaseSource again;
  again.set_text(loaded.text());
  if (!load_case(again).problem) std::abort();
  return 0;
}
