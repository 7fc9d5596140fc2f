// Surfaces through a mesh of tetrahedra.
import type { Mesh } from "./mesh.ts";
import { cross, dot, type Vector, vector } from "./vectors.ts";

/** Triangles of three vertices each. A vertex lies on the edge from a node inside to one outside. */
export interface Surface {
  inside: number[];
  outside: number[];
  shares: number[];
}

/** Where a nodal field passes zero. */
export function zeroSurface({ cells }: Mesh, level: Float32Array): Surface {
  const surface: Surface = { inside: [], outside: [], shares: [] };
  const crossings = new Uint32Array(8);
  for (let first = 0; first < cells.length; first += 4) {
    let count = 0;
    for (let j = first; j < first + 4; j++) {
      for (let k = first; k < first + 4 && level[cells[j]] > 0; k++) {
        if (level[cells[k]] > 0) continue;
        crossings[2 * count] = cells[j];
        crossings[2 * count++ + 1] = cells[k];
      }
    }
    // In this order, four crossings are a strip of two triangles.
    for (let start = 0; start + 3 <= count; start++) {
      for (let i = start; i < start + 3; i++) {
        const from = crossings[2 * i];
        const to = crossings[2 * i + 1];
        surface.inside.push(from);
        surface.outside.push(to);
        surface.shares.push(level[from] / (level[from] - level[to]));
      }
    }
  }
  return surface;
}

export function sliceOf(mesh: Mesh, axis: number, position: number): Surface {
  const distances = new Float32Array(mesh.points.length / 3).map(
    (_, node) => mesh.points[3 * node + axis] - position,
  );
  return zeroSurface(mesh, distances);
}

/** A nodal field at the vertices. */
export function sample(
  { inside, outside, shares }: Surface,
  values: Float32Array,
  components = 1,
): Float32Array {
  const sampled = new Float32Array(components * shares.length);
  for (let vertex = 0; vertex < shares.length; vertex++) {
    for (let k = 0; k < components; k++) {
      const from = values[components * inside[vertex] + k];
      const to = values[components * outside[vertex] + k];
      sampled[components * vertex + k] = from + shares[vertex] * (to - from);
    }
  }
  return sampled;
}

/** Outward, and averaged at the nodes, so that the surface looks smooth. Not of unit length. */
export function normalsOf(mesh: Mesh, surface: Surface, positions: Float32Array): Float32Array {
  const between = (points: Float32Array, from: number, to: number): Vector =>
    vector((axis) => points[3 * to + axis] - points[3 * from + axis]);
  const sums = new Float32Array(mesh.points.length);
  for (let first = 0; first < surface.shares.length; first += 3) {
    const normal = cross(between(positions, first, first + 1), between(positions, first, first + 2));
    const side = Math.sign(dot(normal, between(mesh.points, surface.inside[first], surface.outside[first])));
    for (let i = 3 * first; i < 3 * first + 9; i++) {
      const vertex = Math.floor(i / 3);
      sums[3 * surface.inside[vertex] + (i % 3)] += side * normal[i % 3];
      sums[3 * surface.outside[vertex] + (i % 3)] += side * normal[i % 3];
    }
  }
  return sample(surface, sums, 3);
}
