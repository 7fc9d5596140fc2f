import type { JSX } from "preact";
import { useCallback, useMemo } from "preact/hooks";

import type { CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import { numberText } from "../format.ts";
import { Choice } from "../parts/controls.tsx";
import { Failure, Loading } from "../parts/notices.tsx";
import type { Query } from "../route.ts";
import { depthAxis } from "./camera.ts";
import { type Frame, useFrame } from "./frames.ts";
import { ColourBar, MaterialsLegend } from "./legend.tsx";
import { quantitiesIn } from "./quantities.ts";
import { layersOf } from "./scene.ts";
import type { SnapshotSource } from "./sources.ts";
import { Stage } from "./stage.tsx";
import { Timeline } from "./timeline.tsx";
import { vector } from "./vectors.ts";

const AXES = ["x", "y", "z"];

interface SettingsProps {
  /** As in a page's address: field, snapshot, range, mesh, surface, slice and at. Any may be missing or wrong. */
  settings: Query;
  /** Keep it the same function. */
  onSettings: (changes: Query) => void;
}

function numberWithin(text: Query[string], most: number): number | undefined {
  const value = text === undefined || text === "" ? NaN : Number(text);
  return Number.isNaN(value) ? undefined : Math.max(0, Math.min(most, value));
}

function fixedRange(text: Query[string]): [number, number] | undefined {
  const [low, high] = String(text).split(",").map(Number);
  return low < high && Number.isFinite(high - low) ? [low, high] : undefined;
}

function Check({
  label,
  checked,
  onCheck,
}: {
  label: string;
  checked: boolean;
  onCheck: (is: boolean) => void;
}): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" checked={checked} onChange={(event) => onCheck(event.currentTarget.checked)} />{" "}
      {label}
    </label>
  );
}

function Picture({ frame, settings, onSettings }: SettingsProps & { frame: Frame }): JSX.Element {
  const { mesh, field, outline, snapshot } = frame;
  const up = useMemo(() => vector((axis) => outline.up[axis]), [outline]);
  const showsMesh = settings.mesh === "on";
  const showsSurface = settings.surface !== "off";
  // The inside of a field shows only on a slice. A free surface shows enough of it.
  const slice = String(
    settings.slice ?? (field && !mesh.extras?.isMoving ? AXES[depthAxis(mesh, up)] : "off"),
  );
  const axis = AXES.indexOf(slice);
  const position = numberWithin(settings.at, 1) ?? 0.5;
  const layers = useMemo(
    () => layersOf(frame, { showsMesh, showsSurface, slice: axis < 0 ? undefined : { axis, position } }),
    [frame, showsMesh, showsSurface, axis, position],
  );
  const range = fixedRange(settings.range);
  const name = field?.quantity.name ?? "materials";
  const place = mesh.middle[axis] + Number((2 * position - 1).toFixed(6)) * mesh.halfSize[axis] * mesh.radius;
  const placeText = `${numberText(Math.abs(place) < 1e-9 * mesh.radius ? 0 : place)} m`;
  return (
    <>
      <div class="row tools">
        <Choice
          label="Field"
          value={name}
          options={["materials", ...quantitiesIn(snapshot).map((quantity) => quantity.name)].map((text) => [
            text,
            text,
          ])}
          onChoice={(chosen) => onSettings({ field: chosen, range: undefined })}
        />
        <Check
          label="Mesh"
          checked={showsMesh}
          onCheck={(is) => onSettings({ mesh: is ? "on" : undefined })}
        />
        {mesh.dimension === 3 && (
          <>
            <Check
              label="Surface"
              checked={showsSurface}
              onCheck={(is) => onSettings({ surface: is ? undefined : "off" })}
            />
            <Choice
              label="Slice"
              value={axis < 0 ? "off" : slice}
              options={["off", ...AXES].map((text) => [text, text])}
              onChoice={(chosen) => onSettings({ slice: chosen })}
            />
          </>
        )}
        {mesh.dimension === 3 && axis >= 0 && (
          <label class="check">
            <input
              type="range"
              aria-label="Position of the slice"
              aria-valuetext={placeText}
              max={1}
              step={0.01}
              value={position}
              onInput={(event) => onSettings({ at: event.currentTarget.value })}
            />
            {placeText}
          </label>
        )}
      </div>
      <Stage
        mesh={mesh}
        up={up}
        layers={layers}
        range={range ?? field?.range ?? [0, 1]}
        description={`The ${name} at ${numberText(snapshot.time)} s`}
      />
      {field ? (
        <ColourBar
          unit={field.quantity.unit}
          range={range ?? field.range}
          isFixed={range !== undefined}
          onRange={(given) => onSettings({ range: given?.map((end) => Number(end.toPrecision(10))).join() })}
        />
      ) : (
        <MaterialsLegend outline={outline} />
      )}
    </>
  );
}

interface ViewerProps extends SettingsProps {
  source: SnapshotSource;
  outline: CaseOutline;
  /** Of the snapshots. Without it there is one, and no timeline. */
  count?: number;
  isLive?: boolean;
}

export function Viewer({
  source,
  outline,
  count,
  isLive = false,
  settings,
  onSettings,
}: ViewerProps): JSX.Element {
  const last = (count ?? 1) - 1;
  const chosen = numberWithin(settings.snapshot, last);
  const index = Math.round(chosen ?? last);
  const field = String(
    settings.field ?? (outline.materials.length !== 1 ? "materials" : (outline.scalars[0] ?? "speed")),
  );
  const { frame, error, retry } = useFrame(source, outline, { index, field });
  const onIndex = useCallback((snapshot?: number) => onSettings({ snapshot }), [onSettings]);
  return (
    <div class="viewer">
      <Failure error={error} retry={retry} />
      {frame ? (
        <Picture frame={frame} settings={settings} onSettings={onSettings} />
      ) : (
        error === undefined && <Loading />
      )}
      {frame && count !== undefined && (
        <Timeline
          count={count}
          wanted={index}
          shown={frame.snapshot}
          isLive={isLive}
          followsNewest={chosen === undefined}
          onIndex={onIndex}
        />
      )}
    </div>
  );
}
