// The bodies, walls and drops of a moving mesh.
import type { Mesh } from "./mesh.ts";
import { BODY, WALL } from "./palette.ts";
import type { Layer } from "./renderer.ts";

// In units of the mesh's radius, so that the least drop still shows.
const LEAST_DROP = 0.002;

/** In 3D only the sides that face the camera, so a vessel shows its far side. */
export function facetLayers({ points, dimension, moving }: Mesh): Layer[] {
  if (!moving) return [];
  return [false, true].map((isBody) => ({
    positions: points,
    indices: moving.facets.filter((node) => moving.bodies[node] >= 0 === isBody),
    paint: isBody ? BODY : WALL,
    isLit: dimension === 3,
    isOneSided: dimension === 3,
  }));
}

/** An octahedron for each drop of the material with this level, and the node that each vertex belongs to. */
export function dropsOf(
  { points, radius, moving }: Mesh,
  level: Float32Array,
): { positions: Float32Array; nodes: number[] } {
  const positions: number[] = [];
  const nodes: number[] = [];
  for (const node of moving?.drops.filter((drop) => level[drop] > 0) ?? []) {
    const reach = Math.max((1.3 * (moving?.radii[node] ?? 0)) / radius, LEAST_DROP);
    for (let signs = 0; signs < 8; signs++) {
      for (let axis = 0; axis < 3; axis++) {
        const corner = Array.from(points.subarray(3 * node, 3 * node + 3));
        corner[axis] += (signs >> axis) & 1 ? -reach : reach;
        positions.push(...corner);
        nodes.push(node);
      }
    }
  }
  return { positions: Float32Array.from(positions), nodes };
}
