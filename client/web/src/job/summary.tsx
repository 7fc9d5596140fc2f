// How a job is going, in words and numbers.
import { type ComponentChildren, Fragment, type JSX } from "preact";

import { Failure_Cause, type Job, Job_State } from "../../generated/pfem/v1/job_pb.ts";
import { hasEnded, idOf, pageOf } from "../api/jobs.ts";
import { bytesText, countText, dateText, durationText, numberText, sentence, sizeText } from "../format.ts";
import { ProgressBar } from "../parts/job_marks.tsx";

const CAUSES: Record<Failure_Cause, string> = {
  [Failure_Cause.CAUSE_UNSPECIFIED]: "It failed",
  [Failure_Cause.BAD_CASE]: "The case has a fault",
  [Failure_Cause.DIVERGED]: "The solution diverged",
  [Failure_Cause.WORKER_DIED]: "The worker died",
  [Failure_Cause.RESOURCES]: "The server ran out of memory or disk",
  [Failure_Cause.LIMIT]: "It reached a limit",
};

export function JobNotices({ job }: { job: Job }): JSX.Element {
  const failure = job.outcome?.failure;
  return (
    <>
      {failure && (
        <p class="notice bad" role="alert">
          <strong>{CAUSES[failure.cause] ?? CAUSES[Failure_Cause.CAUSE_UNSPECIFIED]}.</strong>{" "}
          {sentence(failure.message)}
        </p>
      )}
      {job.heldBecause !== "" && <p class="notice">It waits, since {job.heldBecause}.</p>}
      {job.warnings.map((warning, index) => (
        <p class="notice warn" key={index}>
          <code>{warning.key}</code> {sentence(warning.message)}
        </p>
      ))}
    </>
  );
}

function Facts({ facts }: { facts: [string, ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {facts.map(
        ([name, value]) =>
          value && (
            <Fragment key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </Fragment>
          ),
      )}
    </dl>
  );
}

export function RunCard({ job }: { job: Job }): JSX.Element {
  const { progress, outcome } = job;
  const left = job.state === Job_State.RUNNING ? progress?.remainingSeconds : undefined;
  const courant = outcome?.peakCourant
    ? `up to ${outcome.peakCourant.toFixed(1)}`
    : progress?.courant.toFixed(1);
  return (
    <section class="card" aria-label="The run">
      <h2>Run</h2>
      <ProgressBar job={job} />
      <Facts
        facts={[
          [
            "Time",
            progress && `${numberText(outcome?.time ?? progress.time)} of ${numberText(progress.endTime)} s`,
          ],
          ["Steps", progress && (outcome?.steps ?? progress.step).toLocaleString("en")],
          ["Step size", progress && !hasEnded(job) && `${numberText(progress.stepSize, 3)} s`],
          ["Courant", courant],
          ["Run time", job.attempts > 0 && durationText(job.runSeconds)],
          ["Left", left !== undefined && `about ${durationText(left)}`],
          ["Mesh", job.size && sizeText(job.size)],
          ["Cores", String(job.threads)],
          ["Attempts", job.attempts > 1 && String(job.attempts)],
          ["Resumes", job.parentJob && <a href={pageOf(job.parentJob)}>job {idOf(job.parentJob)}</a>],
          ["Stored", job.storedBytes > 0n && bytesText(job.storedBytes)],
          ["Owner", job.owner],
          ["Submitted", dateText(job.createTime)],
        ]}
      />
    </section>
  );
}

export function VerdictsCard({ job }: { job: Job }): JSX.Element | null {
  const verdicts = job.outcome?.expectations ?? [];
  if (verdicts.length === 0) return null;
  const met = verdicts.filter((verdict) => verdict.passed).length;
  return (
    <section class="card" aria-label="Expectations">
      <h2>
        Met {met} of {countText(verdicts.length, "expectation")}
      </h2>
      <ul class="verdicts">
        {verdicts.map(({ passed, description, actual, note }, index) => (
          <li key={index}>
            <span class={passed ? "met" : "missed"} role="img" aria-label={passed ? "Met" : "Missed"}>
              {passed ? "✓" : "✕"}
            </span>
            <span>
              {description.replace("+-", "±")}
              <small>{actual === undefined ? note : `found ${numberText(actual)}`}</small>
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}
