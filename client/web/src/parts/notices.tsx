import type { ComponentChildren, JSX } from "preact";

import { errorText, isUnreachable } from "../api/client.ts";

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** Shows nothing without an error, or for one that the page's banner covers. */
export function Failure({ error, retry }: { error: unknown; retry?: () => void }): JSX.Element | null {
  if (error === undefined || isUnreachable(error)) return null;
  return (
    <p class="notice bad" role="alert">
      {errorText(error)} {retry && <button onClick={retry}>Try again</button>}
    </p>
  );
}

/** Stands in for what has not come yet. */
export function Loading({ error }: { error?: unknown }): JSX.Element {
  if (error !== undefined && !isUnreachable(error)) return <Failure error={error} />;
  return <p class="empty loading">Loading…</p>;
}
