import { Code } from "@connectrpc/connect";
import type { JSX } from "preact";
import { useState } from "preact/hooks";

import type { Server } from "../../generated/pfem/v1/admin_service_pb.ts";
import { type Job, Job_State } from "../../generated/pfem/v1/job_pb.ts";
import { codeOf, jobs, persist, uniqueId } from "../api/client.ts";
import { useAction } from "../api/hooks.ts";
import { hasEnded, idOf, mayChange, maySubmit, pageOf } from "../api/jobs.ts";
import { numberText } from "../format.ts";
import { Dialog, TextField } from "../parts/controls.tsx";
import { Failure } from "../parts/notices.tsx";
import { go, href } from "../route.ts";
import { downloadAll } from "./download.ts";

interface DialogProps {
  job: Job;
  onClose: () => void;
}

function ResumeDialog({ job, onClose }: DialogProps): JSX.Element {
  const planned = job.progress?.endTime ?? 0;
  const [end, setEnd] = useState(String(job.state === Job_State.SUCCEEDED ? 2 * planned : planned));
  const resume = async (signal: AbortSignal): Promise<void> => {
    const overrides = Number(end) === planned ? [] : [{ key: "time.end", value: end }];
    const request = { name: job.name, overrides, requestId: uniqueId() };
    go(pageOf((await persist(() => jobs.resumeJob(request, { signal }), signal)).name));
  };
  return (
    <Dialog title={`Resume job ${idOf(job.name)}`} verb="Resume" work={resume} onClose={onClose}>
      <p>A new job goes on from the checkpoint at t = {numberText(job.checkpoint?.time ?? 0)} s.</p>
      <TextField label="End time (s)" value={end} onText={setEnd} />
    </Dialog>
  );
}

function CancelDialog({ job, onClose }: DialogProps): JSX.Element {
  const cancel = async (signal: AbortSignal): Promise<void> => {
    await persist(() => jobs.cancelJob({ name: job.name }, { signal }), signal);
  };
  return (
    <Dialog title={`Cancel job ${idOf(job.name)}?`} verb="Cancel the job" work={cancel} onClose={onClose}>
      <p>{job.attempts > 0 ? "It keeps its output so far, and can be resumed." : "It leaves the queue."}</p>
    </Dialog>
  );
}

function DeleteDialog({ job, onClose }: DialogProps): JSX.Element {
  const remove = async (signal: AbortSignal): Promise<void> => {
    await persist(() => jobs.deleteJob({ name: job.name }, { signal }), signal).catch((error: unknown) => {
      if (codeOf(error) !== Code.NotFound) throw error;
    });
    go(href("/"));
  };
  return (
    <Dialog title={`Delete job ${idOf(job.name)}?`} verb="Delete the job" work={remove} onClose={onClose}>
      <p>Its results and checkpoints go with it. This cannot be undone.</p>
    </Dialog>
  );
}

const DIALOGS = { Resume: ResumeDialog, Cancel: CancelDialog, Delete: DeleteDialog };

export function Actions({ job, server }: { job: Job; server: Server }): JSX.Element {
  const [asked, setAsked] = useState<keyof typeof DIALOGS>();
  const [share, setShare] = useState(0);
  const download = useAction();
  const Asked = asked && DIALOGS[asked];
  const offer = (name: keyof typeof DIALOGS, isPossible: boolean): JSX.Element | false =>
    isPossible && mayChange(server, job) && <button onClick={() => setAsked(name)}>{name}</button>;
  const startDownload = (): void =>
    download.run((signal) => {
      setShare(0);
      return downloadAll(job.name, setShare, signal);
    });
  return (
    <>
      <div class="row actions">
        {offer("Cancel", job.state === Job_State.QUEUED || job.state === Job_State.RUNNING)}
        {offer("Resume", hasEnded(job) && job.checkpoint !== undefined)}
        {maySubmit(server) && (
          <a class="button" href={href("/new", { from: idOf(job.name) })}>
            Edit a copy
          </a>
        )}
        <button disabled={job.attempts === 0} aria-busy={download.isBusy} onClick={startDownload}>
          {download.isBusy ? `Downloading ${Math.floor(100 * share)}%` : "Download"}
        </button>
        {offer("Delete", hasEnded(job))}
      </div>
      <Failure error={download.error} />
      {Asked && <Asked job={job} onClose={() => setAsked(undefined)} />}
    </>
  );
}
