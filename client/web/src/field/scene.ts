// Turns a frame into layers to draw.
import { ballsOf, facetLayers } from "./extras.ts";
import type { Frame } from "./frames.ts";
import { boxEdges, edgesOf, type Mesh, offTheBox, outerFaces } from "./mesh.ts";
import { BACKGROUND, FRAME, grainColour, INK, lightest, materialColour, WALL } from "./palette.ts";
import { isOfGrains, isOfSolids } from "./quantities.ts";
import type { Layer } from "./renderer.ts";
import { normalsOf, sample, sliceOf, zeroSurface } from "./surface.ts";

export interface SceneSettings {
  showsMesh: boolean;
  /** These two are for 3D. The position runs from 0 to 1 across the box. */
  showsSurface: boolean;
  slice?: { axis: number; position: number };
}

type Shape = Pick<Layer, "positions" | "indices">;

const VEIL_OPACITY = 0.3;

function remembered<T>(make: (mesh: Mesh) => T): (mesh: Mesh) => T {
  const known = new WeakMap<Mesh, T>();
  return (mesh) => {
    const value = known.get(mesh) ?? make(mesh);
    known.set(mesh, value);
    return value;
  };
}

const skinOf = remembered((mesh) => (mesh.dimension === 2 ? mesh.cells : outerFaces(mesh)));
const linesOf = remembered((mesh) => edgesOf(skinOf(mesh)));

const facetsOf = remembered(facetLayers);

/** In 2D, all that the mesh leaves free. In 3D, the near side of an obstacle and the far side of a vessel. */
const wallsOf = remembered((mesh): Layer => {
  if (mesh.dimension === 3) {
    return {
      positions: mesh.points,
      indices: offTheBox(mesh, skinOf(mesh)),
      paint: WALL,
      isLit: true,
      isOneSided: true,
    };
  }
  const [x, y] = mesh.halfSize;
  const positions = Float32Array.of(-x, -y, -0.5, x, -y, -0.5, x, y, -0.5, -x, y, -0.5);
  return {
    positions,
    indices: Uint32Array.of(0, 1, 2, 0, 2, 3),
    paint: mesh.extras?.isMoving ? BACKGROUND : WALL,
  };
});

/** Those of the materials that the field says anything of. */
function shownLevels({ field, levels, outline }: Frame): Frame["levels"] {
  return field && isOfSolids(field.quantity)
    ? levels.filter(({ material }) => outline.materials[material].solid)
    : levels;
}

/** A flat piece: the materials on it, or the field with their outlines. */
function section(frame: Frame, shape: Shape, onShape: (values: Float32Array) => Float32Array): Layer[] {
  const { field, levels, outline } = frame;
  const background: Layer = { ...shape, paint: materialColour(outline, lightest(outline)) };
  if (field) {
    const whole: Layer = { ...shape, paint: onShape(field.values) };
    const inside = ({ level }: { level: Float32Array }): Layer => ({
      ...whole,
      cover: { part: "inside", level: onShape(level) },
    });
    if (frame.mesh.extras?.isMoving) {
      return levels.map((entry) => ({
        ...inside(entry),
        paint: shownLevels(frame).includes(entry) ? whole.paint : WALL,
      }));
    }
    return [
      ...(isOfSolids(field.quantity) ? [background, ...shownLevels(frame).map(inside)] : [whole]),
      ...levels.map(({ level }): Layer => ({
        ...shape,
        paint: INK,
        cover: { part: "outline", level: onShape(level) },
      })),
    ];
  }
  return [
    ...(frame.mesh.extras?.isMoving ? [] : [background]),
    ...levels.map(({ material, level }): Layer => ({
      ...shape,
      paint: materialColour(outline, material),
      cover: { part: "inside", level: onShape(level) },
    })),
  ];
}

/** Each material's interface, and where it lies against the boundary. Over a slice, only a veil of the first. */
function surfaces(frame: Frame, hasSlice: boolean): Layer[] {
  const { mesh, field, outline } = frame;
  const levels = shownLevels(frame);
  const skin = { positions: mesh.points, indices: skinOf(mesh), isLit: true };
  const hides = !field && outline.grains.length + outline.bodies.length > 0;
  if (levels.length === 0 && !mesh.extras?.isMoving)
    return hasSlice || hides ? [] : [{ ...skin, paint: field?.values ?? materialColour(outline, 0) }];
  return levels.flatMap(({ material, level }): Layer[] => {
    const colour = materialColour(outline, material);
    const surface = zeroSurface(mesh, level);
    const positions = sample(surface, mesh.points, 3);
    const face = { positions, normals: normalsOf(mesh, surface, positions), isLit: true };
    if (hasSlice || (hides && !outline.materials[material].solid)) {
      const veils = mesh.extras?.isMoving
        ? [face, { ...skin, cover: { part: "inside", level } as const }]
        : [face];
      return veils.map((veil) => ({ ...veil, paint: colour, opacity: VEIL_OPACITY }));
    }
    return [
      { ...face, paint: field ? sample(surface, field.values) : colour },
      { ...skin, paint: field?.values ?? colour, cover: { part: "inside", level } },
    ];
  });
}

/** Of the grains, those that `shows` passes. */
function balls(frame: Frame, shows: (node: number) => boolean = () => true): Layer[] {
  const { mesh, field, outline } = frame;
  const kinds = mesh.extras?.grains ?? [];
  const ofGrains = field && (isOfGrains(field.quantity) ? field.values : WALL);
  return [
    ...shownLevels(frame).flatMap(({ material, level }) =>
      ballsOf(mesh, field?.values ?? materialColour(outline, material), (node) => level[node] > 0),
    ),
    ...outline.grains.flatMap((_, kind) =>
      ballsOf(mesh, ofGrains ?? grainColour(kind), (node) => kinds[node] === kind && shows(node)),
    ),
  ];
}

/** In the order of drawing: what is translucent comes last. */
export function layersOf(frame: Frame, { showsMesh, showsSurface, slice }: SceneSettings): Layer[] {
  const { mesh } = frame;
  const box: Layer = { positions: boxEdges(mesh), isLines: true, paint: FRAME };
  const lines: Layer[] = showsMesh
    ? [
        {
          positions: mesh.points,
          indices: linesOf(mesh),
          isLines: true,
          paint: INK,
          opacity: mesh.dimension === 2 ? 0.1 : 0.04,
        },
      ]
    : [];
  if (mesh.dimension === 2) {
    return [
      wallsOf(mesh),
      ...section(frame, { positions: mesh.points, indices: mesh.cells }, (values) => values),
      ...facetsOf(mesh),
      ...balls(frame),
      box,
      ...lines,
    ];
  }
  // A plane through the last nodes would cut nothing.
  const place = slice ? 0.9999 * (2 * slice.position - 1) * mesh.halfSize[slice.axis] : 0;
  const cut = slice && sliceOf(mesh, slice.axis, place);
  const isCut = (node: number): boolean =>
    !slice ||
    Math.abs(mesh.points[3 * node + slice.axis] - place) * mesh.radius < (mesh.extras?.radii[node] ?? 0);
  const solidFirst = (a: Layer, b: Layer): number => (b.opacity ?? 1) - (a.opacity ?? 1);
  return [
    box,
    ...(mesh.extras?.isMoving ? facetsOf(mesh) : [wallsOf(mesh)]),
    ...balls(frame, isCut),
    ...(cut
      ? section(frame, { positions: sample(cut, mesh.points, 3) }, (values) => sample(cut, values))
      : []),
    ...(showsSurface ? surfaces(frame, cut !== undefined).sort(solidFirst) : []),
    ...lines,
  ];
}
