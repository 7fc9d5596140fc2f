// pfem render.
#include <iostream>
#include <numeric>

#include "absl/strings/ascii.h"
#include "client/api/attaching.h"
#include "client/cli/reports.pb.h"
#include "client/cli/session.h"
#include "client/render/film.h"
#include "client/render/gif.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/output/results_folder.h"

namespace pfem::cli {
namespace {

namespace fs = std::filesystem;

struct Subject {
  std::string title, stem;
  v1::CaseOutline outline;
  render::Snapshots snapshots;
};

// Only a daemon reads cases. A private one does here, so that the folder needs no server and no role.
absl::StatusOr<Subject> subject_in_folder(const fs::path& folder) {
  if (!fs::exists(folder / output::kCaseFile)) {
    return absl::InvalidArgumentError(folder.string() + " is not a results folder: it has no " +
                                      output::kCaseFile);
  }
  PFEM_ASSIGN(v1::CaseSource source, read_source(folder / output::kCaseFile, {}));
  PFEM_ASSIGN(const auto daemon, PrivateDaemon::start(0));
  const client::Client client({.address = daemon->address()});
  PFEM_TRY(client::Attacher(client).attach_files(source));
  PFEM_ASSIGN(const v1::CheckCaseResponse checked, client.check(source));
  if (!checked.valid()) {
    std::cerr << diagnostics_text(checked.diagnostics(), source);
    return absl::InvalidArgumentError("cannot read the case of " + folder.string());
  }
  std::string stem = fs::canonical(folder).filename();
  if (stem.ends_with("-results")) stem.erase(stem.rfind('-'));
  // A case without a name would be called after case.yaml.
  return Subject{checked.display_name() == "case" ? as_text(stem) : checked.display_name(), stem,
                 checked.outline(), render::snapshots_in_folder(folder)};
}

absl::StatusOr<Subject> subject_on_server(const client::Client& client, const std::string& id) {
  const absl::StatusOr<std::string> name = job_name_of(id);
  if (!name.ok()) return absl::InvalidArgumentError("'" + id + "' is neither a job's id nor a folder");
  PFEM_ASSIGN(const v1::Job job, client.get(*name));
  PFEM_ASSIGN(const v1::JobCase its_case, client.get_case(*name));
  return Subject{job.display_name(), "job-" + short_id(job), its_case.outline(),
                 render::snapshots_of_job(client, job)};
}

absl::StatusOr<int> nearest_snapshot(const render::Snapshots& snapshots, double time) {
  int low = 0, high = snapshots.count - 1;
  while (low < high) {
    const int middle = std::midpoint(low, high);
    PFEM_ASSIGN(const v1::Snapshot before, snapshots.describe(middle));
    PFEM_ASSIGN(const v1::Snapshot after, snapshots.describe(middle + 1));
    time <= std::midpoint(before.time(), after.time()) ? high = middle : low = middle + 1;
  }
  return low;
}

absl::Status write_png(render::Film& film, int index, const fs::path& path) {
  PFEM_ASSIGN(const output::Canvas canvas, film.draw(index));
  const std::string bytes = canvas.png();
  return bytes.empty() ? absl::InternalError("cannot encode the picture") : replace_file(path, {bytes});
}

absl::Status write_frames(render::Film& film, const std::vector<int>& shown, const fs::path& folder) {
  const auto path_of = [&](int index) { return folder / absl::StrFormat("frame-%05d.png", index); };
  PFEM_TRY(make_folder(folder));
  for (const int index : shown) PFEM_TRY(write_png(film, index, path_of(index)));
  // A longer run's last frames would pass for this one's.
  std::error_code stays;
  for (int index = shown.back() + 1; shown.size() > 1 && fs::remove(path_of(index), stays);) ++index;
  return absl::OkStatus();
}

absl::StatusOr<render::Film::Settings> settings_of(const Options& options, const Subject& subject) {
  render::Film::Settings settings{subject.title, as_text(options.field), std::nullopt, options.picture_size};
  if (options.time && !std::isfinite(*options.time))
    return absl::InvalidArgumentError("--time is not a number");
  if (options.range.empty()) return settings;
  settings.range = {options.range.at(0), options.range.at(1)};
  const double span = settings.range->second - settings.range->first;
  if (span > 0 && std::isfinite(span)) return settings;
  return absl::InvalidArgumentError("--range needs a low end and then a higher one, as in 0,2.5");
}

}  // namespace

Result render_job(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  const bool is_folder = !job_name_of(options.job).ok() && fs::is_directory(options.job);
  PFEM_ASSIGN(const Subject subject,
              is_folder ? subject_in_folder(options.job) : subject_on_server(*client, options.job));
  PFEM_ASSIGN(const render::Film::Settings settings, settings_of(options, subject));
  if (subject.snapshots.count == 0) {
    std::cerr << (is_folder ? "" : "Job ") << options.job << " has no snapshots\n";
    return kJobFailed;
  }
  const fs::path out = !options.out.empty() ? options.out : subject.stem + (options.time ? ".png" : ".gif");
  const std::string ending = absl::AsciiStrToLower(out.extension().string());
  for (const char* other :
       {".mp4", ".webm", ".mov", ".avi", ".mkv", ".jpg", ".jpeg", ".webp", ".svg", ".pdf"}) {
    if (ending == other)
      return absl::InvalidArgumentError("cannot write " + ending +
                                        "; --out takes FILE.gif, FILE.png or a folder");
  }

  common::keep_freed_blocks(32 << 20);
  std::vector<int> shown(subject.snapshots.count);
  std::iota(shown.begin(), shown.end(), 0);
  if (options.time || ending == ".png") {
    PFEM_ASSIGN(const int only, nearest_snapshot(subject.snapshots, options.time.value_or(INFINITY)));
    shown = {only};
  }
  PFEM_ASSIGN(render::Film film, render::Film::plan(subject.snapshots, subject.outline, settings, shown));
  if (ending == ".gif" || ending == ".png") PFEM_TRY(prepare_output_file(out));
  const auto animate = [&](std::ostream& file) {
    return render::write_gif(file, count_of(shown), options.frames_per_second,
                             [&](int i) { return film.draw(shown[i]); });
  };
  PFEM_TRY(ending == ".gif"   ? replace_file_by(out, animate)
           : ending == ".png" ? write_png(film, shown[0], out)
                              : write_frames(film, shown, out));

  Rendering report;
  report.set_path(as_text(out));
  report.set_frames(count_of(shown));
  if (options.json) std::cout << common::to_json(report);
  std::cerr << "Drew " << count_text(report.frames(), "snapshot") << " into " << out.string() << "\n";
  return kSuccess;
}

}  // namespace pfem::cli
