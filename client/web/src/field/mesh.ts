import { type Vector, vector } from "./vectors.ts";

export interface Mesh {
  dimension: number;
  /** x, y and z by node: from the middle of the box, in units of `radius`, so that floats keep their digits. */
  points: Float32Array;
  cells: Uint32Array;
  /** In m. */
  middle: Vector;
  radius: number;
  /** Of the box, in units of `radius`. */
  halfSize: Vector;
  extras?: Extras;
}

/** What the snapshot of a moving mesh, or one with grains, has besides its cells. */
export interface Extras {
  /** Whether space without cells is empty, and not a wall. */
  isMoving: boolean;
  /** The lower and then the upper corner, in m. */
  domain: number[];
  facets: Uint32Array;
  drops: Uint32Array;
  /** These three are by node. The last is empty without grains. */
  bodies: Float32Array;
  radii: Float32Array;
  grains: Float32Array;
}

export function makeMesh(points: Float64Array, cells: Uint32Array, dimension: number, extras?: Extras): Mesh {
  const extent = extras?.domain ?? points;
  const low = vector(() => Infinity);
  const high = vector(() => -Infinity);
  for (let i = 0; i < extent.length; i++) {
    low[i % 3] = Math.min(low[i % 3], extent[i]);
    high[i % 3] = Math.max(high[i % 3], extent[i]);
  }
  const middle = vector((axis) => (low[axis] + high[axis]) / 2);
  const radius = Math.hypot(...vector((axis) => high[axis] - middle[axis]));
  const scaled = new Float32Array(points.length).map((_, i) => (points[i] - middle[i % 3]) / radius);
  const halfSize = vector((axis) => (high[axis] - middle[axis]) / radius);
  return { dimension, points: scaled, cells, middle, radius, halfSize, extras };
}

/** The faces that only one tetrahedron has, three nodes each, anticlockwise as seen from the fluid. */
export function outerFaces({ points, cells }: Mesh): Uint32Array {
  const nodes = points.length / 3;
  const forFaces = (visit: (least: number, others: number) => void): void => {
    for (let corner = 0; corner < cells.length; corner++) {
      const first = corner - (corner % 4);
      const a = cells[first + ((corner + 1) % 4)];
      const b = cells[first + ((corner + 2) % 4)];
      const c = cells[first + ((corner + 3) % 4)];
      const least = Math.min(a, b, c);
      const most = Math.max(a, b, c);
      // A snapshot's cells are positively oriented, so the order of the corners says which way a face turns.
      const isTurned = (corner + Number(a > b) + Number(a > c) + Number(b > c) + 1) % 2;
      visit(least, 2 * ((a + b + c - least - most) * nodes + most) + isTurned);
    }
  };
  // Each face is filed under its least node, where its twin is among a few.
  const starts = new Uint32Array(nodes + 1);
  forFaces((least) => starts[least + 1]++);
  for (let node = 0; node < nodes; node++) starts[node + 1] += starts[node];
  const ends = starts.slice();
  const filed = new Float64Array(cells.length);
  forFaces((least, others) => (filed[ends[least]++] = others));

  const faces: number[] = [];
  for (let node = 0; node < nodes; node++) {
    const own = filed.subarray(starts[node], starts[node + 1]).sort();
    for (let i = 0; i < own.length; i++) {
      const others = Math.floor(own[i] / 2);
      const pair = [Math.floor(others / nodes), others % nodes];
      if (others === Math.floor(own[i + 1] / 2)) i++;
      else faces.push(node, ...(own[i] % 2 === 1 ? pair.reverse() : pair));
    }
  }
  return Uint32Array.from(faces);
}

/** Those of the triangles that do not lie on a side of the mesh's box. */
export function offTheBox({ points, halfSize }: Mesh, triangles: Uint32Array): Uint32Array {
  return triangles.filter((_, corner) => {
    const [a, b, c] = triangles.subarray(corner - (corner % 3));
    return halfSize.every(
      (half, axis) =>
        Math.abs(points[3 * a + axis] + points[3 * b + axis] + points[3 * c + axis]) / 3 < half - 1e-6,
    );
  });
}

/** Two nodes each. An edge of two triangles comes twice. */
export function edgesOf(triangles: Uint32Array): Uint32Array {
  return new Uint32Array(2 * triangles.length).map((_, i) => {
    const corner = i >> 1;
    return triangles[corner - (corner % 3) + ((corner + (i % 2)) % 3)];
  });
}

/** The twelve edges of the mesh's box, as pairs of points. */
export function boxEdges({ halfSize }: Mesh): Float32Array {
  const corner = (bits: number): Vector => vector((axis) => ((bits >> axis) & 1 ? 1 : -1) * halfSize[axis]);
  const ends: number[] = [];
  for (let bits = 0; bits < 8; bits++) {
    for (const bit of [1, 2, 4]) if (!(bits & bit)) ends.push(...corner(bits), ...corner(bits | bit));
  }
  return Float32Array.from(ends);
}
