#include "client/cli/following.h"

#include <iostream>

#include "client/cli/progress_bar.h"
#include "common/api.h"
#include "solver/base/status.h"

namespace pfem::cli {

absl::StatusOr<v1::Job> follow_with_progress(const client::Client& client, const v1::Job& job,
                                             std::int64_t after_event) {
  say_if_held(job);
  ProgressBar bar;
  if (job.has_progress() && after_event == job.last_event()) bar.show(job.progress());
  PFEM_TRY(client.watch(job.name(), after_event, [&](const v1::Event& event) {
    if (event.has_steps()) bar.show(event.steps().progress());
    if (event.log().text().starts_with("warning: ")) ProgressBar::interject(event.log().text());
    return true;
  }));
  return client.get(job.name());
}

ExitCode print_ending(const v1::Job& job, bool json) {
  if (json) std::cout << common::to_json(job);
  // The verdicts are data; a failure is a message.
  if (job.state() != v1::Job::SUCCEEDED) {
    std::cerr << outcome_text(job.outcome());
  } else if (!json) {
    std::cout << outcome_text(job.outcome()) << std::flush;
  }
  return job.outcome().passed() ? kSuccess : kJobFailed;
}

}  // namespace pfem::cli
