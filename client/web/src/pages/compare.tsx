import type { JSX } from "preact";
import { useCallback, useMemo, useState } from "preact/hooks";

import type { CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import type { Job } from "../../generated/pfem/v1/job_pb.ts";
import { jobs, persist } from "../api/client.ts";
import { useLoaded } from "../api/hooks.ts";
import { hasEnded, idOf, labelsOf, pageOf } from "../api/jobs.ts";
import { countText, numberText } from "../format.ts";
import { JobRecord } from "../job/record.ts";
import { Choice } from "../parts/controls.tsx";
import { StateBadge } from "../parts/job_marks.tsx";
import { Empty, Failure, Loading } from "../parts/notices.tsx";
import { type Line, LINE_COLOURS, marksOf, Plot } from "../plots/plot.tsx";
import { valueAt } from "../plots/series.ts";
import { href, setQuery, useTitle } from "../route.ts";

const MOST_JOBS = 50;

interface Run {
  job: Job;
  record: JobRecord;
  outline?: CaseOutline;
}

interface Comparison {
  runs: Run[];
  isCut: boolean;
}

const POLL = {
  again: ({ runs }: Comparison) =>
    runs.length > 0 && runs.every((run) => hasEnded(run.job)) ? undefined : 1500,
};

/** Polls, since a stream for each job would use up the browser's connections. `known` spares reading anything twice. */
async function catchUp(job: Job, known: Map<string, Run>, signal: AbortSignal): Promise<Run> {
  const { record, outline } = known.get(job.name) ?? {
    record: new JobRecord(),
    outline: (await persist(() => jobs.getCase({ job: job.name }, { signal }), signal)).outline,
  };
  const run = { job, record, outline };
  known.set(job.name, run);
  while (record.lastEvent < job.lastEvent) {
    const request = { parent: job.name, afterEvent: record.lastEvent, pageSize: 1000 };
    const { events } = await persist(() => jobs.listEvents(request, { signal }), signal);
    if (events.length === 0) break;
    record.add(events);
  }
  return run;
}

function useComparison(query: URLSearchParams): ReturnType<typeof useLoaded<Comparison>> {
  const [ids, group, owner] = ["jobs", "group", "owner"].map((key) => query.get(key) ?? "");
  const known = useMemo(() => new Map<string, Run>(), []);
  const load = useCallback(
    async (signal: AbortSignal): Promise<Comparison> => {
      const names = [...new Set(ids.split(",").filter((id) => id !== ""))].map((id) => `jobs/${id.trim()}`);
      const found =
        group === ""
          ? await Promise.all(names.slice(0, MOST_JOBS + 1).map((name) => jobs.getJob({ name }, { signal })))
          : (await jobs.listJobs({ filter: { group, owner }, pageSize: MOST_JOBS + 1 }, { signal })).jobs;
      const shown = found.slice(0, MOST_JOBS).sort((a, b) => Number(idOf(a.name)) - Number(idOf(b.name)));
      const runs = await Promise.all(shown.map((job) => catchUp(job, known, signal)));
      return { runs, isCut: found.length > MOST_JOBS };
    },
    [ids, group, owner, known],
  );
  return useLoaded(load, POLL);
}

/** The labels in which the jobs differ, as a sweep's do. */
function differences(job: Job, runs: Run[]): string {
  const differing = labelsOf(job).filter(([key, value]) => runs.some((run) => run.job.labels[key] !== value));
  return differing.map(([key, value]) => `${key}=${value}`).join(", ");
}

function Comparing({ runs, wanted }: { runs: Run[]; wanted: string | null }): JSX.Element {
  const [cursor, setCursor] = useState<number>();
  const outlines = runs.flatMap((run) => run.outline ?? []);
  const units = new Map(
    outlines.flatMap(({ columns }) => columns.map(({ name, unit }) => [name, unit] as const)),
  );
  if (units.size === 0) return <Empty title="These jobs have no monitors" />;

  const usual = outlines.flatMap((outline) => outline.targets).at(0)?.column ?? [...units.keys()][0];
  const column = wanted !== null && units.has(wanted) ? wanted : usual;
  const lines = runs.map(({ job, record }, index): Line => {
    const values = record.columns[job.monitorColumns.indexOf(column)];
    const colour = LINE_COLOURS[index % LINE_COLOURS.length];
    return { label: job.name, colour, times: values ? record.times : [], values: values ?? [] };
  });
  const marks = new Map(
    outlines.flatMap((outline) => marksOf(outline, column)).map((mark) => [JSON.stringify(mark), mark]),
  );
  const reading = (line: Line): string => {
    const value = valueAt(line, cursor ?? line.times.at(-1) ?? 0);
    return value === null ? "–" : numberText(value, 5);
  };
  return (
    <>
      <section class="card">
        <div class="row">
          <Choice
            label="Monitor"
            value={column}
            options={[...units.keys()].map((name) => [name, name])}
            onChoice={(name) => setQuery({ column: name })}
          />
          <span class="muted">Against time in s. Boxes mark expected values. Drag to zoom.</span>
        </div>
        <Plot
          title={column}
          unit={units.get(column) ?? ""}
          height={400}
          endTime={Math.max(...outlines.map((outline) => outline.endTime))}
          lines={lines}
          marks={[...marks.values()]}
          onCursor={setCursor}
        />
      </section>
      <div class="card flush">
        <table class="jobs">
          <thead>
            <tr>
              <th class="number">Id</th>
              <th>Job</th>
              <th class="wide-only">State</th>
              <th class="number reading">
                {cursor === undefined ? "Last value" : `At ${numberText(cursor)} s`}
              </th>
            </tr>
          </thead>
          <tbody>
            {runs.map(({ job }, index) => (
              <tr key={job.name}>
                <td class="number muted">{idOf(job.name)}</td>
                <td class="name">
                  <i
                    class={`stroke ${index < LINE_COLOURS.length ? "" : "dashed"}`}
                    style={{ color: lines[index].colour }}
                  />
                  <a href={pageOf(job.name)}>{job.displayName}</a> {differences(job, runs)}
                </td>
                <td class="wide-only">
                  <StateBadge job={job} />
                </td>
                <td class="number">{reading(lines[index])}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </>
  );
}

export function ComparePage({ query }: { query: URLSearchParams }): JSX.Element {
  useTitle("Compare");
  const { value, error, isStale } = useComparison(query);
  if (value === undefined || isStale) return <Loading error={isStale ? undefined : error} />;
  if (value.runs.length === 0) {
    return (
      <Empty title="Nothing to compare">
        <a href={href("/")}>Choose jobs in the list</a>
      </Empty>
    );
  }
  return (
    <>
      <div class="row heading">
        <h1>{query.get("group") ?? "Compare"}</h1>
        <span class="muted">{countText(value.runs.length, "job")}</span>
      </div>
      {value.isCut && <p class="notice">Only {MOST_JOBS} jobs fit on one plot. Choose others in the list.</p>}
      <Failure error={error} />
      <Comparing runs={value.runs} wanted={query.get("column")} />
    </>
  );
}
