import { useState } from "preact/hooks";

import { Stored } from "../api/stored.ts";

export interface Attachment {
  name: string;
  sha256: string;
}

/** A job that is being written. */
export interface Draft {
  text: string;
  fileName: string;
  attachments: Attachment[];
  group: string;
  /** KEY=VALUE, between commas. */
  labels: string;
  priority: string;
}

export function draftOf(text: string, fileName: string, attachments: Attachment[] = []): Draft {
  return { text, fileName, attachments, group: "", labels: "", priority: "" };
}

export type ChangeDraft = (change: Partial<Draft> | ((draft: Draft) => Partial<Draft>)) => void;

/** The tab keeps each draft under `key`, so that a reload, a sign-in or a look at another example loses nothing. */
export function useDraft(key: string, original: Draft): [Draft, ChangeDraft] {
  const [stored] = useState(() => new Stored("sessionStorage", `pfem-draft ${key}`));
  const [draft, setDraft] = useState((): Draft => ({
    ...original,
    ...(JSON.parse(stored.get() ?? "{}") as Partial<Draft>),
  }));
  const change: ChangeDraft = (changes) =>
    setDraft((old) => {
      const changed = { ...old, ...(typeof changes === "function" ? changes(old) : changes) };
      stored.set(JSON.stringify(changed));
      return changed;
    });
  return [draft, change];
}
