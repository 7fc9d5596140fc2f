import { create } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { useCallback, useMemo, useRef } from "preact/hooks";

import { examples } from "../../generated/examples.ts";
import type { Server } from "../../generated/pfem/v1/admin_service_pb.ts";
import { type CaseSource, CaseSourceSchema, type Diagnostic } from "../../generated/pfem/v1/case_pb.ts";
import type { CheckCaseResponse } from "../../generated/pfem/v1/job_service_pb.ts";
import { jobs, persist, uniqueId } from "../api/client.ts";
import { useAction, useLoaded } from "../api/hooks.ts";
import { maySubmit, pageOf, parseLabel } from "../api/jobs.ts";
import { Attachments } from "../editor/attachments.tsx";
import { type Draft, draftOf, useDraft } from "../editor/draft.ts";
import { Editor } from "../editor/editor.tsx";
import { Preview } from "../editor/preview.tsx";
import { readCaseFile } from "../editor/text_file.ts";
import { sizeText } from "../format.ts";
import { Choice, FileButton, TextField } from "../parts/controls.tsx";
import { Empty, Failure, Loading } from "../parts/notices.tsx";
import { go, href, type Route, useTitle } from "../route.ts";

const FIRST_EXAMPLE = "dam-break";
const CHECK_SCHEDULE = { delay: 250 };
const NONE: Diagnostic[] = [];

async function submit(draft: Draft, source: CaseSource, signal: AbortSignal): Promise<void> {
  const priority = Number(draft.priority);
  if (!Number.isInteger(priority) || Math.abs(priority) > 1000) {
    throw new Error("the priority must be a whole number from -1000 to 1000");
  }
  const labels = Object.fromEntries(
    draft.labels
      .split(",")
      .filter((text) => text.trim() !== "")
      .map(parseLabel),
  );
  const request = { job: { source, priority, labels, group: draft.group.trim() }, requestId: uniqueId() };
  go(pageOf((await persist(() => jobs.createJob(request, { signal }), signal)).name));
}

function Verdict({ check }: { check?: CheckCaseResponse }): JSX.Element {
  return (
    <span class="verdict" role="status" aria-label="Check">
      {check && (
        <span class={`badge ${check.valid ? "good" : "bad"}`}>{check.valid ? "valid" : "not valid"}</span>
      )}{" "}
      <span class="muted">{check?.size && sizeText(check.size)}</span>
    </span>
  );
}

function Workbench({ origin, original }: { origin: string; original: Draft }): JSX.Element {
  const [draft, change] = useDraft(origin, original);
  const { text, fileName, attachments } = draft;
  const source = useMemo(
    () =>
      create(CaseSourceSchema, {
        form: { case: "text", value: new TextEncoder().encode(text) },
        fileName,
        attachments,
      }),
    [text, fileName, attachments],
  );
  const load = useCallback((signal: AbortSignal) => jobs.checkCase({ source }, { signal }), [source]);
  const checked = useLoaded(load, CHECK_SCHEDULE);
  const check = checked.error === undefined ? checked.value : undefined;
  const lastValid = useRef<CaseSource>();
  if (!checked.isStale && check?.valid) lastValid.current = source;

  const [opening, uploading, submitting] = [useAction(), useAction(), useAction()];
  const open = ([file]: File[]): void =>
    opening.run(async () => change({ text: await readCaseFile(file), fileName: file.name }));
  const names = [...examples.keys()];
  return (
    <>
      <div class="row heading">
        <h1>New job</h1>
        <Verdict check={check} />
        <div class="row actions">
          <button
            class="primary"
            disabled={uploading.isBusy || (!checked.isStale && check?.valid === false)}
            aria-busy={submitting.isBusy}
            onClick={() => submitting.run((signal) => submit(draft, source, signal))}
          >
            Submit
          </button>
        </div>
      </div>
      <Failure error={submitting.error ?? opening.error ?? checked.error} />
      <div class="workbench">
        <section class="card flush" aria-label="The case file">
          <div class="row tools">
            <Choice
              label="Start from"
              value={origin}
              options={(names.includes(origin) ? names : [origin, ...names]).map((name) => [name, name])}
              onChoice={(example) => go(href("/new", { example }))}
            />
            <FileButton label="Open a file" onFiles={open} />
            <button
              disabled={text === original.text}
              onClick={() => change({ text: original.text, fileName: original.fileName })}
            >
              Revert
            </button>
          </div>
          <Editor
            text={text}
            onText={(typed) => change({ text: typed })}
            diagnostics={check?.diagnostics ?? NONE}
          />
        </section>
        <div class="side">
          <section class="card flush" aria-label="Preview">
            <Preview source={lastValid.current} isOutdated={lastValid.current !== source} />
          </section>
          <section class="card" aria-label="Settings of the job">
            <Attachments attachments={attachments} change={change} uploading={uploading} />
            <div class="filters">
              <TextField
                label="Group"
                placeholder="None"
                value={draft.group}
                onText={(group) => change({ group })}
              />
              <TextField
                label="Labels"
                placeholder="key=value, …"
                value={draft.labels}
                onText={(labels) => change({ labels })}
              />
              <TextField
                label="Priority"
                placeholder="0"
                value={draft.priority}
                onText={(priority) => change({ priority })}
              />
            </div>
          </section>
        </div>
      </div>
    </>
  );
}

function CopyOfJob({ id }: { id: string }): JSX.Element {
  const load = useCallback((signal: AbortSignal) => jobs.getCase({ job: `jobs/${id}` }, { signal }), [id]);
  const { value, error } = useLoaded(load);
  if (value === undefined) return <Loading error={error} />;
  return (
    <Workbench
      origin={`job ${id}`}
      original={draftOf(value.text, value.source?.fileName ?? "", value.source?.attachments)}
    />
  );
}

export function NewJobPage({ route: { query }, server }: { route: Route; server: Server }): JSX.Element {
  useTitle("New job");
  if (!maySubmit(server)) {
    return (
      <Empty title="This token can only view">
        <p>To start jobs, sign in with a submitter’s token.</p>
      </Empty>
    );
  }
  const id = query.get("from");
  if (id !== null) return <CopyOfJob key={id} id={id} />;
  const name = query.get("example") ?? FIRST_EXAMPLE;
  const text = examples.get(name);
  if (text !== undefined)
    return <Workbench key={name} origin={name} original={draftOf(text, `${name}.yaml`)} />;
  return (
    <Empty title={`There is no example “${name}”`}>
      <a href={href("/new")}>Start from another</a>
    </Empty>
  );
}
