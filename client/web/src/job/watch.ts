import { Code } from "@connectrpc/connect";
import { useEffect, useMemo, useState } from "preact/hooks";

import { codeOf, jobs, pause } from "../api/client.ts";
import { useVisible } from "../api/hooks.ts";
import { JobRecord } from "./record.ts";

// A stream that is alive sends a heartbeat every 5 s.
const STALL_MS = 15_000;
const RETRY_MS = 1000;
const REDRAW_MS = 100;

async function streamInto(
  record: JobRecord,
  name: string,
  stop: AbortSignal,
  changed: () => void,
): Promise<void> {
  const cut = new AbortController();
  const abort = (): void => cut.abort();
  stop.addEventListener("abort", abort);
  let watchdog = setTimeout(abort, STALL_MS);
  try {
    const request = { name, afterEvent: record.lastEvent };
    for await (const { events } of jobs.watchJob(request, { signal: cut.signal, timeoutMs: 0 })) {
      clearTimeout(watchdog);
      watchdog = setTimeout(abort, STALL_MS);
      record.add(events);
      if (events.length > 0) changed();
    }
  } finally {
    clearTimeout(watchdog);
    stop.removeEventListener("abort", abort);
  }
}

/** Follows a job's events, and goes on where it was after any break. Draws the page anew as they come. */
export function useWatchedRecord(name: string): { record: JobRecord; error?: unknown } {
  const { record } = useMemo(() => ({ name, record: new JobRecord() }), [name]);
  const [{ error }, setState] = useState<{ error?: unknown }>({});
  const isVisible = useVisible();
  useEffect(() => {
    if (!isVisible) return;
    const stop = new AbortController();
    let redraw: number | undefined;
    const changed = (): void => {
      redraw ??= window.setTimeout(() => {
        redraw = undefined;
        setState({});
      }, REDRAW_MS);
    };
    const follow = async (): Promise<void> => {
      while (!record.hasEnded && !stop.signal.aborted) {
        await streamInto(record, name, stop.signal, changed).catch((cause: unknown) => {
          if (!stop.signal.aborted) setState({ error: cause });
          if (codeOf(cause) === Code.NotFound || codeOf(cause) === Code.InvalidArgument) stop.abort();
        });
        await pause(RETRY_MS, stop.signal);
      }
    };
    void follow();
    return () => stop.abort();
  }, [name, record, isVisible]);
  return { record, error };
}
