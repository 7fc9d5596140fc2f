import { useEffect, useMemo, useState } from "preact/hooks";

import { Case_Method, type CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import type { Snapshot } from "../../generated/pfem/v1/fields_pb.ts";
import { type Extras, makeMesh, type Mesh } from "./mesh.ts";
import { lightest } from "./palette.ts";
import {
  dimensionOf,
  forScale,
  quantitiesIn,
  type Quantity,
  roundRange,
  usualRange,
  valuesOf,
} from "./quantities.ts";
import type { SnapshotSource } from "./sources.ts";

/** What one picture needs of a snapshot. */
export interface Frame {
  snapshot: Snapshot;
  outline: CaseOutline;
  mesh: Mesh;
  /** The signed distances of all materials but the background. */
  levels: { material: number; level: Float32Array }[];
  /** Absent when it shows the materials. The range takes in all frames of this field so far. */
  field?: { quantity: Quantity; values: Float32Array; range: [number, number] };
}

interface Wish {
  index: number;
  field: string;
}

interface Result {
  frame?: Frame;
  error?: unknown;
}

async function extrasOf(
  { domain }: Snapshot,
  outline: CaseOutline,
  read: (array: string) => Promise<ArrayBuffer>,
): Promise<Extras | undefined> {
  if (domain.length === 0) return undefined;
  const names = ["facets", "drops", "body", "radius", ...(outline.grains.length > 0 ? ["grain"] : [])];
  const [facets, drops, bodies, radii, grains = new ArrayBuffer(0)] = await Promise.all(names.map(read));
  return {
    isMoving: outline.method === Case_Method.MOVING_MESH,
    domain,
    facets: new Uint32Array(facets),
    drops: new Uint32Array(drops),
    bodies: new Float32Array(bodies),
    radii: new Float32Array(radii),
    grains: new Float32Array(grains),
  };
}

/** Finishes one frame, and then takes up the latest wish. So a run that is faster than the network still shows. */
class FrameLoader {
  readonly stop = new AbortController();
  private next?: Wish;
  private isBusy = false;
  private mesh?: { snapshot: number; mesh: Mesh };
  private readonly ranges = new Map<string, [number, number]>();

  constructor(
    private readonly source: SnapshotSource,
    private readonly outline: CaseOutline,
    private readonly onResult: (result: Result) => void,
  ) {}

  async want(wish: Wish): Promise<void> {
    this.next = wish;
    if (this.isBusy) return;
    this.isBusy = true;
    while (this.next !== undefined) {
      const loading = this.load(this.next);
      this.next = undefined;
      const result = await loading.then(
        (frame) => ({ frame }),
        (error: unknown) => ({ error }),
      );
      if (this.stop.signal.aborted) return;
      this.onResult(result);
    }
    this.isBusy = false;
  }

  private async load({ index, field }: Wish): Promise<Frame> {
    const read = (array: string): Promise<ArrayBuffer> => this.source.read(index, array, this.stop.signal);
    const snapshot = await this.source.describe(index, this.stop.signal);
    if (this.mesh?.snapshot !== snapshot.meshSnapshot) {
      const [points, cells, extras] = await Promise.all([
        read("points"),
        read("connectivity"),
        extrasOf(snapshot, this.outline, read),
      ]);
      const mesh = makeMesh(new Float64Array(points), new Uint32Array(cells), dimensionOf(snapshot), extras);
      this.mesh = { snapshot: snapshot.meshSnapshot, mesh };
    }
    const { outline } = this;
    const quantity = quantitiesIn(snapshot).find(({ name }) => name === field);
    const shown = [...outline.materials.keys()].filter((material) => material !== lightest(outline));
    const [array, ...levels] = await Promise.all([
      quantity ? read(quantity.array) : new ArrayBuffer(0),
      ...shown.map((material) => read(`level.${outline.materials[material].name}`)),
    ]);
    const known = shown.map((material, i) => ({ material, level: new Float32Array(levels[i]) }));
    const solidLevels = known
      .filter(({ material }) => outline.materials[material].solid)
      .map(({ level }) => level);
    return {
      snapshot,
      outline,
      mesh: this.mesh.mesh,
      levels: known,
      field: quantity && this.fieldOf(quantity, new Float32Array(array), solidLevels, this.mesh.mesh),
    };
  }

  private fieldOf(
    quantity: Quantity,
    array: Float32Array,
    solidLevels: Float32Array[],
    mesh: Mesh,
  ): Frame["field"] {
    const values = valuesOf(quantity, array);
    const [low, high] = usualRange(forScale(quantity, values, solidLevels, mesh.extras?.grains));
    const [least, most] = this.ranges.get(quantity.name) ?? [
      quantity.component === undefined ? 0 : low,
      high,
    ];
    const range: [number, number] = [Math.min(low, least), Math.max(high, most)];
    this.ranges.set(quantity.name, range);
    return {
      quantity,
      values,
      range: roundRange(range, quantity.array === "displacement" ? 1e-12 : undefined),
    };
  }
}

/** The last frame that was loaded, until the wanted one is there. An unknown field gives the materials. */
export function useFrame(
  source: SnapshotSource,
  outline: CaseOutline,
  { index, field }: Wish,
): Result & { retry: () => void } {
  const [result, setResult] = useState<Result>({});
  const loader = useMemo(
    () => new FrameLoader(source, outline, (latest) => setResult(({ frame }) => ({ frame, ...latest }))),
    [source, outline],
  );
  useEffect(() => () => loader.stop.abort(), [loader]);
  useEffect(() => void loader.want({ index, field }), [loader, index, field]);
  return { ...result, retry: () => void loader.want({ index, field }) };
}
