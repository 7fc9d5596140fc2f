import type { Mesh } from "./mesh.ts";
import { blend, cross, dot, type Vector, vector } from "./vectors.ts";

export interface Camera {
  /** In radians, about the vertical and above the horizon. 2D has neither. */
  turn: number;
  tilt: number;
  zoom: number;
  /** Where the mesh's middle is, to the right of and above the picture's, in the mesh's units. */
  pan: [number, number];
}

export const HOME: Camera = { turn: 0.5, tilt: 0.45, zoom: 1, pan: [0, 0] };

/** An orthographic projection onto a picture. */
export interface View {
  /** Right, up, and towards the viewer. */
  axes: [Vector, Vector, Vector];
  pan: [number, number];
  pixelsPerUnit: number;
  /** In CSS pixels. */
  width: number;
  height: number;
}

const X: Vector = [1, 0, 0];
const Y: Vector = [0, 1, 0];
const Z: Vector = [0, 0, 1];
const FILLED_SHARE = 0.9;

/** The horizontal axis along which the mesh is thinner. The camera starts by looking mostly along it. */
export function depthAxis({ halfSize }: Mesh, up: Vector): number {
  const [first, second] = [0, 1, 2].filter((axis) => up[axis] === 0);
  return halfSize[first] < halfSize[second] ? first : second;
}

function axesOf({ turn, tilt }: Camera, mesh: Mesh, up: Vector): View["axes"] {
  if (mesh.dimension === 2) return [X, Y, Z];
  const side = vector((axis) => Number(up[axis] === 0 && axis !== depthAxis(mesh, up)));
  const right = blend(Math.cos(turn), side, Math.sin(turn), cross(up, side));
  const towards = blend(Math.cos(tilt), cross(right, up), Math.sin(tilt), up);
  return [right, cross(towards, right), towards];
}

/** The scale is fitted to the home view, so that orbiting does not change it. */
export function viewOf(camera: Camera, mesh: Mesh, up: Vector, width: number, height: number): View {
  const [halfWidth, halfHeight] = axesOf(HOME, mesh, up).map((axis) =>
    dot(
      vector((k) => Math.abs(axis[k])),
      mesh.halfSize,
    ),
  );
  const fit = (FILLED_SHARE / 2) * Math.min(width / halfWidth, height / halfHeight);
  return { axes: axesOf(camera, mesh, up), pan: camera.pan, pixelsPerUnit: fit * camera.zoom, width, height };
}

export function panned(camera: Camera, right: number, up: number): Camera {
  return { ...camera, pan: [camera.pan[0] + right, camera.pan[1] + up] };
}

export function orbited(camera: Camera, turn: number, tilt: number): Camera {
  return {
    ...camera,
    turn: camera.turn + turn,
    tilt: Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.tilt + tilt)),
  };
}

/** What lies at (right, up) from the picture's middle, in the mesh's units, stays where it is. */
export function zoomed(camera: Camera, factor: number, right = 0, up = 0): Camera {
  const zoom = Math.max(0.25, Math.min(1000, camera.zoom * factor));
  const shift = camera.zoom / zoom - 1;
  return { ...panned(camera, shift * right, shift * up), zoom };
}
