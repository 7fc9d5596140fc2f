#include "server/rpc/previewer.h"

#include <future>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "common/snapshots.h"
#include "server/executors/local_executor.h"
#include "server/rpc/case_checker.h"
#include "solver/base/status.h"
#include "solver/output/results_folder.h"
#include "solver/problem/simulation.h"

namespace pfem::rpc {
namespace {

constexpr int kMostAtOnce = 2;
constexpr double kLongestSetUp = 30;  // s
// The answer stays below gRPC's usual limit of 4 MiB.
constexpr double kMostArrayBytes = 3.5e6;

// Nodes have three doubles, and a float for each value of the snapshot.
double array_bytes(const cases::LoadedCase& loaded) {
  const v1::CaseSize& size = loaded.size;
  std::int64_t nodes = size.nodes();
  for (const problem::GrainKind& kind : loaded.problem->grains)
    nodes += count_of(kind.positions) + (kind.fill ? kind.fill->count : 0);
  return static_cast<double>(nodes * (24 + 4 * problem::most_values_per_node(*loaded.problem)) +
                             size.elements() * 4 * (size.dimension() + 1));
}

void scale_elements(double factor, v1::Domain& domain) {
  const auto scale = [factor](auto& owner) {
    if (owner.has_element_size()) owner.set_element_size(factor * owner.element_size());
  };
  scale(domain);
  std::ranges::for_each(*domain.mutable_obstacles(), scale);
  std::ranges::for_each(*domain.mutable_refine(), scale);
}

// Only large fills need it. Their solid fractions stay as they are.
void scale_grains(double factor, const problem::Problem& problem, v1::Case& message) {
  constexpr Index kFewGrains = 1000;
  for (v1::Grains& grains : *message.mutable_grains()) {
    const auto& fill = std::ranges::find(problem.grains, grains.name(), &problem::GrainKind::name)->fill;
    if (!fill || fill->count < kFewGrains) continue;
    grains.clear_positions();
    if (grains.has_diameter()) grains.set_diameter(factor * grains.diameter());
    for (auto& sieve : *grains.mutable_sieves()) sieve.set_diameter(factor * sieve.diameter());
    grains.mutable_fill()->clear_solid_fraction();
    grains.mutable_fill()->set_count(
        std::max(1, static_cast<int>(fill->count / std::pow(factor, problem.dimension))));
  }
}

// Changes the source until its snapshot fits, and returns by how much its elements have grown.
absl::StatusOr<double> coarsen(cases::LoadedCase loaded, const cases::Premises& premises,
                               v1::CaseSource& source) {
  constexpr int kMostTries = 20;
  constexpr double kLeastGrowth = 1.03;
  double factor = 1;
  for (int tries = 0; tries < kMostTries && loaded.problem; ++tries) {
    // The size of Gmsh's mesh is only estimated, and it takes its time.
    const double room = kMostArrayBytes * (loaded.problem->layout ? 0.6 : 1);
    const double excess = array_bytes(loaded) / room;
    if (excess <= 1) return factor;
    if (loaded.problem->mesh != nullptr) break;
    const double growth = std::max(kLeastGrowth, std::pow(excess, 1.0 / loaded.size.dimension()));
    factor *= growth;
    source.clear_overrides();
    *source.mutable_message() = loaded.message;
    scale_elements(growth, *source.mutable_message()->mutable_domain());
    scale_grains(growth, *loaded.problem, *source.mutable_message());
    loaded = cases::load_case(source, premises);
  }
  return absl::FailedPreconditionError("the mesh is too large for a preview, and cannot be made coarser");
}

struct Witness final : executors::Listener {
  void on_events(common::JobId, std::vector<v1::Event> events, std::int64_t) override {
    constexpr std::string_view kWarning = "warning: ";
    for (const v1::Event& event : events) {
      if (event.log().text().starts_with(kWarning))
        warnings.push_back(event.log().text().substr(kWarning.size()));
      if (event.has_state_change()) outcome = event.state_change().outcome();
    }
  }
  void on_exit(common::JobId, const executors::Exit& how) override { exit.set_value(how); }

  std::vector<std::string> warnings;
  v1::Outcome outcome;
  std::promise<executors::Exit> exit;
};

}  // namespace

Previewer::Previewer(const std::filesystem::path& files_folder, const cases::Premises& premises)
    : folder_(files_folder / "previews"), premises_(premises) {
  std::error_code stays;
  std::filesystem::remove_all(folder_, stays);
}

absl::StatusOr<v1::PreviewCaseResponse> Previewer::preview(const v1::CaseSource& source,
                                                           const std::function<bool()>& is_cancelled) {
  const absl::Cleanup leave = [&] { --under_way_; };
  if (++under_way_ > kMostAtOnce) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server is at its limit of ", kMostAtOnce, " previews at once"));
  }
  cases::LoadedCase loaded = cases::load_case(source, premises_);
  v1::PreviewCaseResponse response;
  *response.mutable_check() = verdict_on(loaded);
  if (!response.check().valid()) return response;

  v1::CaseSource small = source;
  PFEM_ASSIGN(const double coarsening, coarsen(std::move(loaded), premises_, small));
  response.set_coarsening(coarsening);
  PFEM_TRY(set_up(small, is_cancelled, response));
  return response;
}

absl::Status Previewer::set_up(const v1::CaseSource& source, const std::function<bool()>& is_cancelled,
                               v1::PreviewCaseResponse& response) {
  worker::Assignment assignment;
  assignment.set_job(++last_id_);
  *assignment.mutable_source() = source;
  assignment.mutable_limits()->set_memory_bytes(premises_.memory_limit);
  assignment.set_checkpoint_seconds(2 * kLongestSetUp);
  const auto folder = worker::JobFolder::within(folder_, assignment.job());
  const absl::Cleanup remove_folder = [&] {
    std::error_code stays;
    std::filesystem::remove_all(folder.root, stays);
  };

  Witness witness;
  std::future<executors::Exit> exit = witness.exit.get_future();
  executors::LocalExecutor executor(common::sibling_program("pfem-worker"), folder_);
  PFEM_TRY(executor.start(assignment, witness));
  executor.stop(assignment.job(), worker::Request::kCancel, kLongestSetUp);
  while (exit.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
    if (is_cancelled()) return absl::CancelledError();
  }

  const auto file = output::VtkReader::open(folder.results() / output::snapshot_file(0));
  if (witness.outcome.has_failure() && !file.ok())
    return absl::FailedPreconditionError("the case failed " + witness.outcome.failure().message());
  if (!file.ok()) {
    return absl::ResourceExhaustedError(absl::StrCat("the case was not set up within the limits of ",
                                                     kLongestSetUp, " s and a job's memory: its worker ",
                                                     exit.get().how));
  }
  *response.mutable_snapshot() = common::describe_snapshot(0, *file);
  for (const output::VtkReader::Array& array : file->arrays) {
    PFEM_ASSIGN(*response.add_data(), file->read(array, 0, array.bytes));
  }
  response.mutable_warnings()->Add(witness.warnings.begin(), witness.warnings.end());
  return absl::OkStatus();
}

}  // namespace pfem::rpc
