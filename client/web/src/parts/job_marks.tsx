// What lists and pages show of a job at a glance.
import type { JSX } from "preact";

import { type Job, Job_State } from "../../generated/pfem/v1/job_pb.ts";
import { labelsOf, stateName } from "../api/jobs.ts";
import { href } from "../route.ts";

function toneOf(job: Job): string {
  if (job.state === Job_State.SUCCEEDED) return job.outcome?.passed ? "good" : "warn";
  return job.state === Job_State.FAILED ? "bad" : job.state === Job_State.RUNNING ? "live" : "plain";
}

export function StateBadge({ job }: { job: Job }): JSX.Element {
  const missed = job.outcome?.expectations.filter((verdict) => !verdict.passed).length ?? 0;
  return (
    <span class={`badge ${toneOf(job)}`}>
      {job.state === Job_State.SUCCEEDED && missed > 0 ? `missed ${missed}` : stateName(job.state)}
    </span>
  );
}

export function ProgressBar({ job }: { job: Job }): JSX.Element {
  const { time = 0, endTime = 1 } = job.progress ?? {};
  const percent = job.state === Job_State.SUCCEEDED ? 100 : Math.floor((100 * time) / endTime);
  return (
    <span class={`progress ${toneOf(job)}`}>
      <span role="progressbar" aria-label="Progress" aria-valuenow={percent}>
        <span style={{ width: `${percent}%` }} />
      </span>
      {percent}%
    </span>
  );
}

/** Each leads to the jobs that share it. */
export function Tags({ job }: { job: Job }): JSX.Element {
  return (
    <span class="tags">
      {job.group !== "" && (
        <a class="tag group" href={href("/", { group: job.group })} title="Its group">
          {job.group}
        </a>
      )}
      {labelsOf(job).map(([key, value]) => (
        <a class="tag" key={key} href={href("/", { label: `${key}=${value}` })}>
          {key}={value}
        </a>
      ))}
    </span>
  );
}
