import { Code } from "@connectrpc/connect";
import type { JSX } from "preact";
import { useCallback, useEffect, useMemo } from "preact/hooks";

import type { Server } from "../../generated/pfem/v1/admin_service_pb.ts";
import { type Job, Job_State } from "../../generated/pfem/v1/job_pb.ts";
import { codeOf, jobs, persist } from "../api/client.ts";
import { useLoaded } from "../api/hooks.ts";
import { hasEnded, idOf } from "../api/jobs.ts";
import { snapshotsOfJob } from "../field/sources.ts";
import { Viewer } from "../field/viewer.tsx";
import { Actions } from "../job/actions.tsx";
import { CasePanel, FilesPanel, LogPanel, MonitorsPanel } from "../job/panels.tsx";
import type { JobRecord } from "../job/record.ts";
import { JobNotices, RunCard, VerdictsCard } from "../job/summary.tsx";
import { useWatchedRecord } from "../job/watch.ts";
import { StateBadge, Tags } from "../parts/job_marks.tsx";
import { Empty, Failure, Loading } from "../parts/notices.tsx";
import { href, setQuery, useTitle } from "../route.ts";

const POLL = { again: (job: Job) => (hasEnded(job) ? undefined : 1000) };
const PANELS = ["Monitors", "Log", "Case", "Files"];

/** The stream of events is ahead of the polled job, once it has caught up. */
function freshest(job: Job, record: JobRecord): Job {
  if (hasEnded(job) || record.lastEvent <= job.lastEvent) return job;
  return { ...job, progress: record.progress, snapshotCount: record.snapshotCount };
}

function NoPicture({ job }: { job: Job }): JSX.Element {
  if (hasEnded(job)) return <Empty title="It ended before its first snapshot" />;
  return (
    <Empty title={job.state === Job_State.QUEUED ? "Waiting in the queue" : "Setting up"}>
      <p>The flow appears here once it starts.</p>
    </Empty>
  );
}

interface JobPageProps {
  name: string;
  query: URLSearchParams;
  server: Server;
}

export function JobPage({ name, query, server }: JobPageProps): JSX.Element {
  const polled = useLoaded(
    useCallback((signal: AbortSignal) => jobs.getJob({ name }, { signal }), [name]),
    POLL,
  );
  const jobCase = useLoaded(
    useCallback(
      (signal: AbortSignal) => persist(() => jobs.getCase({ job: name }, { signal }), signal),
      [name],
    ),
  );
  const { record, error: watchError } = useWatchedRecord(name);
  const { reload } = polled;
  useEffect(reload, [reload, record.stateChanges]);
  const source = useMemo(() => snapshotsOfJob(name), [name]);
  useTitle(polled.value?.displayName ?? `Job ${idOf(name)}`);

  if (codeOf(polled.error) === Code.NotFound || codeOf(polled.error) === Code.InvalidArgument) {
    return (
      <Empty title={`There is no job ${idOf(name)}`}>
        <p>It may have been deleted.</p>
        <a href={href("/")}>Go to the jobs</a>
      </Empty>
    );
  }
  if (polled.value === undefined || jobCase.value === undefined)
    return <Loading error={polled.error ?? jobCase.error} />;

  const job = freshest(polled.value, record);
  const { outline } = jobCase.value;
  const panel = PANELS.find((title) => title.toLowerCase() === query.get("panel")) ?? PANELS[0];
  return (
    <>
      <div class="row heading">
        <h1>{job.displayName}</h1>
        <span class="muted">job {idOf(name)}</span>
        <span role="status" aria-label="State">
          <StateBadge job={job} />
        </span>
        <Tags job={job} />
        <Actions job={job} server={server} />
      </div>
      <JobNotices job={job} />
      <Failure error={codeOf(watchError) === Code.ResourceExhausted ? watchError : polled.error} />
      <Failure
        error={outline ? undefined : "this server can no longer read the job's case, so it cannot draw it"}
      />
      <div class="job">
        <section class="card flush" aria-label="The flow">
          {job.snapshotCount > 0 && outline ? (
            <Viewer
              source={source}
              outline={outline}
              count={job.snapshotCount}
              isLive={!hasEnded(job)}
              settings={Object.fromEntries(query)}
              onSettings={setQuery}
            />
          ) : (
            outline && <NoPicture job={job} />
          )}
        </section>
        <div class="side">
          <RunCard job={job} />
          <VerdictsCard job={job} />
        </div>
      </div>
      <section class="card">
        <div class="tabs" role="group" aria-label="Details">
          {PANELS.map((title) => (
            <button
              key={title}
              aria-pressed={title === panel}
              onClick={() => setQuery({ panel: title.toLowerCase() })}
            >
              {title}
            </button>
          ))}
        </div>
        {panel === "Monitors" && outline && (
          <MonitorsPanel job={job} outline={outline} record={record} filter={query.get("monitor") ?? ""} />
        )}
        {panel === "Log" && <LogPanel job={job} record={record} />}
        {panel === "Case" && <CasePanel jobCase={jobCase.value} />}
        {panel === "Files" && <FilesPanel job={job} />}
      </section>
    </>
  );
}
