// The panels below a job's picture.
import type { JSX } from "preact";
import { useCallback, useLayoutEffect, useRef, useState } from "preact/hooks";

import type { CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import type { Job } from "../../generated/pfem/v1/job_pb.ts";
import type { JobCase } from "../../generated/pfem/v1/job_service_pb.ts";
import { useAction, useLoaded } from "../api/hooks.ts";
import { hasEnded, idOf } from "../api/jobs.ts";
import { bytesText, clockText, countText, dateText } from "../format.ts";
import { TextField } from "../parts/controls.tsx";
import { Empty, Failure, Loading } from "../parts/notices.tsx";
import { LINE_COLOURS, marksOf, Plot } from "../plots/plot.tsx";
import { setQuery } from "../route.ts";
import { downloadFile, listFiles } from "./download.ts";
import type { JobRecord } from "./record.ts";

const PLOTS_AT_A_TIME = 12;
const MOST_LOG_LINES = 2000;

interface MonitorsProps {
  job: Job;
  outline: CaseOutline;
  record: JobRecord;
  filter: string;
}

export function MonitorsPanel({ job, outline, record, filter }: MonitorsProps): JSX.Element {
  const [shown, setShown] = useState(PLOTS_AT_A_TIME);
  if (outline.columns.length === 0) {
    return (
      <Empty title="No monitors">
        <p>
          Add <code>monitors</code> to the case to plot volumes, probes and gauges.
        </p>
      </Empty>
    );
  }
  const expected = new Set([
    ...outline.targets.map((target) => target.column),
    ...(job.outcome?.expectations.map((verdict) => verdict.of) ?? []),
  ]);
  const columns = outline.columns
    .map(({ name, unit }) => ({ name, unit, values: record.columns[job.monitorColumns.indexOf(name)] ?? [] }))
    .filter(({ name }) => name.toLowerCase().includes(filter.trim().toLowerCase()))
    .sort((a, b) => Number(expected.has(b.name)) - Number(expected.has(a.name)));
  return (
    <>
      <div class="row">
        <TextField type="search" label="Filter" value={filter} onText={(monitor) => setQuery({ monitor })} />
        <span class="muted">Boxes mark expected values. Drag to zoom, and double-click to see all.</span>
      </div>
      {columns.length === 0 && <Empty title="No monitor matches" />}
      <div class="plots">
        {columns.slice(0, shown).map(({ name, unit, values }) => (
          <Plot
            key={name}
            title={name}
            unit={unit}
            height={180}
            endTime={outline.endTime}
            lines={[{ label: name, colour: LINE_COLOURS[0], times: record.times, values }]}
            marks={marksOf(outline, name, job.outcome)}
          />
        ))}
      </div>
      {columns.length > shown && (
        <button onClick={() => setShown(shown + PLOTS_AT_A_TIME)}>
          Show more ({columns.length - shown} left)
        </button>
      )}
    </>
  );
}

export function LogPanel({ job, record }: { job: Job; record: JobRecord }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const isAtEnd = useRef(true);
  useLayoutEffect(() => {
    if (isAtEnd.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [record.log.length]);
  if (record.log.length === 0) return <Empty title="Nothing is logged yet" />;

  const first = Math.max(0, record.log.length - MOST_LOG_LINES);
  const noteScroll = ({
    currentTarget: { scrollHeight, scrollTop, clientHeight },
  }: {
    currentTarget: Element;
  }): void => {
    isAtEnd.current = scrollHeight - scrollTop - clientHeight < 8;
  };
  return (
    <div class="log" role="log" aria-live="off" aria-label="Log" tabIndex={0} ref={box} onScroll={noteScroll}>
      {first > 0 && (
        <div class="muted">
          “pfem logs {idOf(job.name)}” prints the {countText(first, "line")} before these.
        </div>
      )}
      {record.log.slice(first).map(({ time, text }, index) => (
        <div key={first + index} class={text.startsWith("warning") ? "warning" : undefined}>
          <time title={dateText(time)}>{clockText(time)}</time> {text}
        </div>
      ))}
    </div>
  );
}

export function CasePanel({ jobCase }: { jobCase: JobCase }): JSX.Element {
  const attached = jobCase.source?.attachments.map((file) => file.name) ?? [];
  return (
    <>
      <pre class="log" tabIndex={0} aria-label="The case">
        {jobCase.text}
      </pre>
      {attached.length > 0 && <p>Attached: {attached.join(", ")}</p>}
    </>
  );
}

export function FilesPanel({ job }: { job: Job }): JSX.Element {
  const { name } = job;
  const isFinal = hasEnded(job);
  const load = useCallback((signal: AbortSignal) => listFiles(name, signal), [name]);
  const again = useCallback(() => (isFinal ? undefined : 5000), [isFinal]);
  const { value: files, error } = useLoaded(load, { again });
  const download = useAction();
  if (files === undefined) return <Loading error={error} />;
  if (files.length === 0) return <Empty title="No results yet" />;

  const isSnapshot = (file: { path: string }): boolean => file.path.startsWith("fields/");
  const snapshots = files.filter(isSnapshot);
  return (
    <>
      <Failure error={download.error} />
      <table class="files">
        <tbody>
          {files
            .filter((file) => !isSnapshot(file))
            .map(({ path, size }) => (
              <tr key={path}>
                <td>
                  <button
                    class="link"
                    onClick={() => download.run((signal) => downloadFile(name, path, signal))}
                  >
                    {path}
                  </button>
                </td>
                <td class="number">{bytesText(size)}</td>
              </tr>
            ))}
          <tr>
            <td>
              fields/{" "}
              <span class="muted">{countText(snapshots.length, "snapshot")}, in the full download</span>
            </td>
            <td class="number">{bytesText(snapshots.reduce((sum, file) => sum + file.size, 0n))}</td>
          </tr>
        </tbody>
      </table>
    </>
  );
}
