// Runs a case in this process, and prints its monitors as it goes: solve CASE RESULTS_DIR
#include <pfem/solver.h>

#include <fstream>
#include <iostream>

int main(int argc, char** argv) {
  std::ifstream file(argc == 3 ? argv[1] : "", std::ios::binary);
  if (!file) {
    std::cerr << "usage: solve CASE RESULTS_DIR\n";
    return 2;
  }
  pfem::v1::CaseSource source;
  source.set_file_name(argv[1]);
  source.set_text(std::string(std::istreambuf_iterator<char>(file), {}));

  const auto print = [](const pfem::sdk::Step& step) {
    std::cout << "t = " << step.time;
    for (const auto& [column, value] : step.monitors) std::cout << "  " << column << " = " << value;
    std::cout << "\n";
    return true;
  };
  const auto outcome = pfem::sdk::solve(source, {.results = argv[2], .on_step = print});
  if (!outcome.ok()) {
    std::cerr << outcome.status().message() << "\n";
    return 2;
  }
  std::cout << (outcome->passed() ? "passed" : "not passed") << "\n";
  return outcome->passed() ? 0 : 1;
}
