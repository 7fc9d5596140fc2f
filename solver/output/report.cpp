#include "solver/output/report.h"

#include "absl/strings/str_cat.h"
#include "solver/output/gallery.h"
#include "solver/output/markup.h"
#include "solver/output/monitors.h"
#include "solver/output/plot.h"

namespace pfem::output {
namespace {

// Columns with an expectation are always plotted; the others up to this number.
constexpr int kMostOtherPlots = 60;

constexpr const char* kStyle = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1e293b; margin: 2rem auto; max-width: 68rem; padding: 0 1rem }
h1 { margin-bottom: 0; overflow-wrap: anywhere }
h2 { margin-top: 2rem; border-bottom: 1px solid #e2e8f0 }
h3 { font-size: 1rem }
small { font-weight: normal; margin-left: 1rem; white-space: nowrap }
small i { display: inline-block; width: .9em; height: .9em; border: 1px solid #94a3b8; vertical-align: -.1em }
small i.bar { width: 12em }
.pass { color: #15803d; fill: #15803d44; stroke: #15803d }
.miss { color: #b91c1c; fill: #b91c1c44; stroke: #b91c1c }
.frames { display: flex; flex-wrap: wrap; gap: .7rem }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(19rem, 1fr)); gap: 1rem }
figure { margin: 0; text-align: center }
figcaption { font-size: .85rem; overflow-wrap: anywhere }
img { display: block; max-width: 100%; height: auto }
svg text { font-size: 11px; fill: #475569 }
svg path { stroke: #e2e8f0 }
svg polyline { fill: none; stroke: #2c7bc9; stroke-width: 1.6; stroke-linejoin: round }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .15rem 1.5rem .15rem 0 }
)";

std::string verdicts_html(const std::vector<Verdict>& verdicts) {
  if (verdicts.empty()) return "";
  std::string html = "<h2>Expectations</h2>\n<table><tr><th>Verdict<th>Expected<th>Found\n";
  for (const Verdict& verdict : verdicts) {
    absl::StrAppend(&html,
                    verdict.passed ? "<tr><td class='pass'>met<td>" : "<tr><td class='miss'>missed<td>",
                    escape(verdict.description), "<td>",
                    verdict.actual ? absl::StrCat(*verdict.actual) : escape(verdict.note), "\n");
  }
  return html + "</table>\n";
}

std::string plots_html(const problem::Problem& problem, const History& history,
                       const std::vector<Verdict>& verdicts) {
  if (history.times.empty() || history.names.empty()) return "";
  std::string expected;
  std::string others;
  int other_count = 0;
  for (const Column& column : columns(problem)) {
    std::vector<PlotMark> marks;
    for (std::size_t i = 0; i < verdicts.size(); ++i) {
      if (problem.expectations[i].column == column.name) {
        marks.push_back({&problem.expectations[i], verdicts[i].passed});
      }
    }
    if (marks.empty() && ++other_count > kMostOtherPlots) continue;
    absl::StrAppend(marks.empty() ? &others : &expected, "<figure><figcaption>", escape(column.name), " (",
                    escape(column.unit), ")</figcaption>",
                    plot_svg(history.times, *history.column(column.name), problem.schedule.end, marks),
                    "</figure>\n");
  }
  return absl::StrCat("<h2>Monitors</h2>\n<div class='plots'>\n", expected, others, "</div>\n",
                      other_count > kMostOtherPlots ? "<p>The other columns are in monitors.csv.\n" : "");
}

std::string table_html(const ReportContent::Table& table) {
  std::string html = "<h2>" + escape(table.title) + "</h2>\n<table>";
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    html += "<tr>";
    for (const std::string& cell : table.rows[row]) {
      absl::StrAppend(&html, row == 0 ? "<th>" : "<td>", escape(cell));
    }
    html += "\n";
  }
  return html + "</table>\n";
}

}  // namespace

std::string report_html(const problem::Problem& problem, const std::filesystem::path& folder,
                        const History& history, const ReportContent& content) {
  std::string html = absl::StrCat(
      "<!DOCTYPE html>\n<html lang='en'>\n<meta charset='utf-8'>\n"
      "<meta name='viewport' content='width=device-width, initial-scale=1'>\n<title>",
      escape(problem.name), "</title>\n<style>", kStyle, "</style>\n<h1>", escape(problem.name),
      "</h1>\n<p><b class='", content.passed ? "pass" : "miss", "'>", escape(content.headline), "</b> ",
      escape(content.detail), "\n", verdicts_html(content.verdicts));
  if (const std::string gallery = gallery_html(problem, folder); !gallery.empty()) {
    html += "<h2>Flow</h2>\n" + gallery;
  }
  html += plots_html(problem, history, content.verdicts);
  for (const ReportContent::Table& table : content.tables) html += table_html(table);
  return html + "</html>\n";
}

}  // namespace pfem::output
