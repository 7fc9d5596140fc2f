#include "server/executors/slurm.h"

#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "common/process.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::executors {
namespace {

constexpr std::size_t kLongestMessage = 300;
// Slurm looks at the clock twice a minute, and may warn this much too soon.
constexpr double kEarlyWarningSeconds = 60;

bool is_number(absl::string_view text) {
  return !text.empty() && std::ranges::all_of(text, absl::ascii_isdigit);
}

// Other refusals, such as of a partition or an account, are for the administrator to mend, and lose no job.
bool fits_no_node(const absl::Status& refusal) {
  return std::ranges::any_of(
      std::array{"Requested node configuration is not available", "More processors requested than permitted",
                 "Memory specification can not be satisfied", "CPU count per node can not be satisfied"},
      [&](const char* phrase) { return absl::StrContains(refusal.message(), phrase); });
}

// The worker is warned in time to end its step and write a checkpoint.
std::vector<std::string> time_flags(double needed, double longest) {
  const double lead = std::clamp(longest / 20, 20.0, 600.0);
  const double seconds = needed > 0 ? std::min(needed + lead + kEarlyWarningSeconds, longest) : longest;
  return {absl::StrCat("--time=", std::llround(std::ceil(seconds / 60))),
          absl::StrCat("--signal=B:USR1@", std::llround(lead))};
}

}  // namespace

bool Listing::has_ended() const {
  constexpr std::array kEnds = {"BOOT_FAIL", "CANCELLED",     "COMPLETED", "DEADLINE", "FAILED",
                                "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED",  "TIMEOUT"};
  return std::ranges::count(kEnds, state) > 0;
}

std::vector<Listing> parse_listings(const std::string& output) {
  std::vector<Listing> listings;
  for (const absl::string_view line : absl::StrSplit(output, '\n')) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits('|', 3));
    if (fields.size() == 4 && is_number(fields[0]))
      listings.push_back({fields[0], fields[1], printable(fields[3], kLongestMessage), fields[2]});
  }
  return listings;
}

absl::StatusOr<Slurm> Slurm::find(SlurmSettings settings) {
  Slurm slurm;
  slurm.settings_ = std::move(settings);
  for (const auto& [name, path] :
       {std::pair("sbatch", &slurm.sbatch_), {"squeue", &slurm.squeue_}, {"scancel", &slurm.scancel_}}) {
    *path = common::find_program(name);
    if (path->empty()) {
      return absl::FailedPreconditionError(
          absl::StrCat("the Slurm executor needs ", name, " on the PATH; Debian has it in slurm-client"));
    }
  }
  return slurm;
}

// Jobs inherit sbatch's environment, so it holds nothing else of the daemon's.
absl::StatusOr<std::string> Slurm::call(const std::filesystem::path& program,
                                        std::vector<std::string> arguments,
                                        const std::stop_token& stop) const {
  const common::Command command{
      program, std::move(arguments),
      common::inherited_environment({"PATH", "HOME", "SLURM_CONF", "SLURM_CONF_SERVER"})};
  PFEM_ASSIGN(common::Finished finished, common::run(command, settings_.command_seconds, stop));
  if (finished.wait_status == 0) return std::move(finished.output);
  const std::string said = absl::StrJoin(absl::StrSplit(finished.output, '\n', absl::SkipWhitespace()), "; ");
  return absl::UnavailableError(said.empty() ? program.filename().string() + " " +
                                                   common::describe_end(finished.wait_status)
                                             : printable(said, kLongestMessage));
}

absl::StatusOr<std::string> Slurm::submit(const BatchJob& job, const std::stop_token& stop) const {
  // The last of two flags counts, so an administrator's cannot undo these.
  std::vector<std::string> arguments = settings_.options;
  const auto add = [&](const std::vector<std::string>& words) {
    arguments.insert(arguments.end(), words.begin(), words.end());
  };
  if (!settings_.partition.empty()) add({"--partition=" + settings_.partition});
  add(time_flags(job.seconds, settings_.allocation_seconds));
  add({"--parsable", "--no-requeue", "--job-name=" + job.name, "--nodes=1", "--ntasks=1",
       absl::StrCat("--cpus-per-task=", job.cores),
       absl::StrCat("--mem=", ((job.memory_bytes - 1) >> 20) + 1, "M"), "--chdir=" + job.folder.string(),
       "--output=/dev/null", job.script});
  add(job.arguments);

  const absl::StatusOr<std::string> output = call(sbatch_, std::move(arguments), stop);
  if (!output.ok())
    return fits_no_node(output.status()) ? absl::FailedPreconditionError(output.status().message()) : output;
  for (const absl::string_view line : absl::StrSplit(*output, '\n')) {
    if (const absl::string_view id = line.substr(0, line.find(';')); is_number(id)) return std::string(id);
  }
  return absl::UnavailableError("sbatch gave no id: " + printable(*output, kLongestMessage));
}

absl::StatusOr<std::vector<Listing>> Slurm::list(const std::stop_token& stop) const {
  PFEM_ASSIGN(const std::string output,
              call(squeue_, {"--me", "--all", "--states=all", "--noheader", "--format=%i|%T|%j|%r"}, stop));
  return parse_listings(output);
}

absl::Status Slurm::cancel(const std::vector<std::string>& ids, const std::stop_token& stop) const {
  return call(scancel_, ids, stop).status();
}

}  // namespace pfem::executors
