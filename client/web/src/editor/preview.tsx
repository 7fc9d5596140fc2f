import type { JSX } from "preact";
import { useCallback, useMemo, useState } from "preact/hooks";

import type { CaseSource } from "../../generated/pfem/v1/case_pb.ts";
import { jobs } from "../api/client.ts";
import { useLoaded } from "../api/hooks.ts";
import { snapshotOfPreview } from "../field/sources.ts";
import { Viewer } from "../field/viewer.tsx";
import { numberText, sentence } from "../format.ts";
import { Empty, Failure, Loading } from "../parts/notices.tsx";
import type { Query } from "../route.ts";

// Each preview starts a worker, so it waits until the typing has stopped.
const SCHEDULE = { delay: 300 };

function Shown({ source, isOutdated }: { source: CaseSource; isOutdated: boolean }): JSX.Element {
  const load = useCallback((signal: AbortSignal) => jobs.previewCase({ source }, { signal }), [source]);
  const { value, error, isStale, reload } = useLoaded(load, SCHEDULE);
  const [settings, setSettings] = useState<Query>({});
  const onSettings = useCallback((changes: Query) => setSettings((old) => ({ ...old, ...changes })), []);
  const snapshots = useMemo(() => value?.snapshot && snapshotOfPreview(value.snapshot, value.data), [value]);
  const outline = value?.check?.outline;
  return (
    <>
      <Failure error={error} retry={reload} />
      {value?.warnings.map((warning) => (
        <p class="notice warn" key={warning}>
          {sentence(warning)}
        </p>
      ))}
      {value && snapshots && outline ? (
        <div aria-busy={isStale || isOutdated || error !== undefined}>
          <Viewer source={snapshots} outline={outline} settings={settings} onSettings={onSettings} />
          {value.coarsening > 1 && (
            <p class="muted note">
              For this preview, elements and any large fills of grains are {numberText(value.coarsening, 3)}{" "}
              times as large.
            </p>
          )}
        </div>
      ) : (
        error === undefined && <Loading />
      )}
    </>
  );
}

/** The state at time zero of the last source that was valid. */
export function Preview({ source, isOutdated }: { source?: CaseSource; isOutdated: boolean }): JSX.Element {
  return source ? (
    <Shown source={source} isOutdated={isOutdated} />
  ) : (
    <Empty title="No preview yet">
      <p>The initial state appears here once the case is valid.</p>
    </Empty>
  );
}
