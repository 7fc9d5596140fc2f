import { useCallback, useEffect, useRef, useState } from "preact/hooks";

import { isUnreachable, pause } from "./client.ts";

const RETRY_MS = 1000;

/** A browser has about six connections to a host for all its tabs, so hidden ones should hold none. */
export function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const update = (): void => setVisible(!document.hidden);
    document.addEventListener("visibilitychange", update);
    return () => document.removeEventListener("visibilitychange", update);
  }, []);
  return visible;
}

export interface Loaded<T> {
  /** The last that was loaded, also after an error. */
  value?: T;
  /** Of the last try. */
  error?: unknown;
  /** Whether it is from an earlier `load`, and the present one has not answered yet. */
  isStale: boolean;
  reload: () => void;
}

export interface Schedule<T> {
  /** The pause until the next load, in ms; undefined for none. Keep it the same function. */
  again?: (value: T) => number | undefined;
  /** Before the first load, in ms: lets typing settle. */
  delay?: number;
}

/** Loads whenever `load` changes, and tries again while the server is out of reach. */
export function useLoaded<T>(
  load: (signal: AbortSignal) => Promise<T>,
  { again, delay = 0 }: Schedule<T> = {},
): Loaded<T> {
  const [state, setState] = useState<{ value?: T; error?: unknown; from?: typeof load }>({});
  const [round, setRound] = useState(0);
  const isPaused = !useVisible() && again !== undefined && state.from === load;
  useEffect(() => {
    if (isPaused) return;
    const stop = new AbortController();
    const run = async (): Promise<void> => {
      for (let wait: number | undefined = delay; wait !== undefined;) {
        if (wait > 0) await pause(wait, stop.signal);
        if (stop.signal.aborted) return;
        try {
          const value = await load(stop.signal);
          if (stop.signal.aborted) return;
          setState({ value, from: load });
          wait = again?.(value);
        } catch (error) {
          if (stop.signal.aborted) return;
          setState((old) => ({ value: old.value, error, from: load }));
          wait = isUnreachable(error) ? RETRY_MS : again && 3 * RETRY_MS;
        }
      }
    };
    void run();
    return () => stop.abort();
  }, [load, again, delay, round, isPaused]);
  const reload = useCallback(() => setRound((count) => count + 1), []);
  return { value: state.value, error: state.error, isStale: state.from !== load, reload };
}

export interface Action {
  isBusy: boolean;
  error?: unknown;
  /** Does nothing while it is busy. The work is aborted when its part of the page goes. */
  run: (work: (signal: AbortSignal) => Promise<void>) => void;
}

/** For what a button starts. */
export function useAction(): Action {
  const [state, setState] = useState<{ isBusy: boolean; error?: unknown }>({ isBusy: false });
  const running = useRef<AbortController | null>(null);
  useEffect(() => () => running.current?.abort(), []);
  const run: Action["run"] = (work) => {
    if (running.current !== null) return;
    running.current = new AbortController();
    setState({ isBusy: true });
    const end = (error?: unknown): void => {
      running.current = null;
      setState({ isBusy: false, error });
    };
    work(running.current.signal).then(() => end(), end);
  };
  return { ...state, run };
}
