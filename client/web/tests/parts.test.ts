// The dashboard's geometry, series and text, against what must hold for any input.
import assert from "node:assert/strict";
import { test } from "node:test";

import fc from "fast-check";

import { readCaseFile } from "../src/editor/text_file.ts";
import { HOME, viewOf, zoomed } from "../src/field/camera.ts";
import { edgesOf, makeMesh, offTheBox, outerFaces } from "../src/field/mesh.ts";
import { roundRange, usualRange } from "../src/field/quantities.ts";
import { normalsOf, sample, sliceOf, zeroSurface } from "../src/field/surface.ts";
import { cross, dot, vector } from "../src/field/vectors.ts";
import { bytesText, durationText, numberText } from "../src/format.ts";
import { align } from "../src/plots/series.ts";

fc.configureGlobal({ seed: 1, numRuns: 100 });

const between = (low: number, high: number) =>
  fc.integer({ min: 0, max: 1e6 }).map((step) => low + ((high - low) * step) / 1e6);
const near = (found: number, wanted: number, tolerance = 1e-4) =>
  assert.ok(Math.abs(found - wanted) <= tolerance, `${found} is not ${wanted}`);
const pointOf = (points: Float32Array, index: number) => vector((axis) => points[3 * index + axis]);

/** Cubes of six tetrahedra, far from the origin. */
function boxMesh(counts: number[]) {
  const strides = [1, counts[0] + 1, (counts[0] + 1) * (counts[1] + 1)];
  const points = [];
  const cells = [];
  for (let node = 0; node < strides[2] * (counts[2] + 1); node++) {
    const place = vector((axis) => Math.floor(node / strides[axis]) % (counts[axis] + 1));
    points.push(...place.map((coordinate) => 1e7 + coordinate / 8));
    if (place.some((coordinate, axis) => coordinate === counts[axis])) continue;
    for (const order of ["012", "021", "102", "120", "201", "210"]) {
      let corner = node;
      const [a, b, c] = [...order].map((axis) => (corner += strides[axis]));
      cells.push(node, ...("01201".includes(order) ? [a, b] : [b, a]), c);
    }
  }
  return makeMesh(Float64Array.from(points), Uint32Array.from(cells), 3);
}

const meshes = fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 3, maxLength: 3 }).map(boxMesh);

function areaOf(corners: number[][]) {
  let area = 0;
  for (let first = 0; first < corners.length; first += 3) {
    const side = (k: number) => vector((axis) => corners[first + k][axis] - corners[first][axis]);
    area += Math.hypot(...cross(side(1), side(2))) / 2;
  }
  return area;
}

function cornersOf(positions: Float32Array) {
  return Array.from({ length: positions.length / 3 }, (_, vertex) => pointOf(positions, vertex));
}

test("the outer faces cover the box once, and face into it", () => {
  fc.assert(
    fc.property(meshes, (mesh) => {
      const [x, y, z] = mesh.halfSize;
      const faces = outerFaces(mesh);
      for (let first = 0; first < faces.length; first += 3) {
        const [a, b, c] = Array.from(faces.subarray(first, first + 3), (node) => pointOf(mesh.points, node));
        assert.ok(dot(cross(a, b), c) < 0);
      }
      assert.equal(offTheBox(mesh, faces).length, 0);
      near(
        areaOf(Array.from(outerFaces(mesh), (node) => pointOf(mesh.points, node))),
        8 * (x * y + y * z + z * x),
      );
    }),
  );
  assert.deepEqual([...edgesOf(Uint32Array.of(4, 5, 6))], [4, 5, 5, 6, 6, 4]);
});

test("a slice has the area of the box's section, also through nodes", () => {
  fc.assert(
    fc.property(meshes, fc.nat(2), fc.oneof(between(-0.99, 0.99), fc.constant(0)), (mesh, axis, share) => {
      const corners = cornersOf(sample(sliceOf(mesh, axis, share * mesh.halfSize[axis]), mesh.points, 3));
      near(areaOf(corners), 4 * mesh.halfSize[(axis + 1) % 3] * mesh.halfSize[(axis + 2) % 3]);
      for (const corner of corners) near(corner[axis], share * mesh.halfSize[axis]);
    }),
  );
});

test("the surface of a ball has its area, and normals that point outwards", () => {
  const mesh = boxMesh([24, 24, 24]);
  fc.assert(
    fc.property(between(0.3, 0.55), (radius) => {
      const surface = zeroSurface(
        mesh,
        Float32Array.from(cornersOf(mesh.points), (point) => radius - Math.hypot(...point)),
      );
      const positions = sample(surface, mesh.points, 3);
      near(areaOf(cornersOf(positions)) / (4 * Math.PI * radius ** 2), 1, 0.01);
      cornersOf(normalsOf(mesh, surface, positions)).forEach((normal, vertex) => {
        near(dot(normal, pointOf(positions, vertex)) / Math.hypot(...normal) / radius, 1, 0.03);
      });
    }),
    { numRuns: 5 },
  );
});

test("the camera never mirrors, keeps up upwards, and zooms about the pointer", () => {
  const turns = fc.record({ turn: between(-9, 9), tilt: between(-1.5, 1.5) });
  fc.assert(
    fc.property(
      meshes,
      fc.nat(2),
      fc.constantFrom(1, -1),
      turns,
      between(0.3, 9),
      (mesh, axis, sign, angles, factor) => {
        const up = vector((k) => (k === axis ? sign : 0));
        const camera = { ...HOME, ...angles };
        const before = viewOf(camera, mesh, up, 800, 500);
        const [right, above, towards] = before.axes;
        near(dot(cross(right, above), towards), 1);
        near(dot(right, up), 0);
        assert.ok(dot(above, up) > 0);
        const after = viewOf(zoomed(camera, factor, 0.3, 0), mesh, up, 800, 500);
        near((0.3 + after.pan[0]) * after.pixelsPerUnit, 0.3 * before.pixelsPerUnit);
      },
    ),
  );
});

test("thinned series keep their peaks and ends, and end where their runs do", () => {
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 50_000 }), fc.nat(), (rows, place) => {
      const times = Array.from({ length: rows }, (_, row) => row / rows);
      const spiked = {
        times,
        values: times.map((time, row) => (row === place % rows ? 9 : Math.sin(99 * time))),
      };
      const [kept, first, second] = align([spiked, { times: [0, 0.5], values: [0, 1] }], 0, 1);
      assert.ok(kept.length < 2100 && kept.includes(times.at(-1)) && first.includes(9));
      assert.deepEqual(
        second,
        kept.map((time) => (time <= 0.5 ? 2 * time : null)),
      );
    }),
    { numRuns: 30 },
  );
});

test("a colour bar holds the usual values, and leaves out a spike", () => {
  fc.assert(
    fc.property(
      between(-1e5, 1e5),
      between(0, 1).map((share) => 10 ** (12 * share - 7)),
      (low, span) => {
        const [from, to] = roundRange([low, low + span]);
        assert.ok(from < to && from <= low + (to - from) / 100 && to >= low + span - (to - from) / 100);
      },
    ),
  );
  assert.deepEqual(usualRange(Float32Array.from({ length: 5000 }, (_, i) => [1e9, NaN][i] ?? i % 7)), [0, 6]);
});

test("a case file reads the same however it was saved", async () => {
  const text = "name: Maße\ntime: {end: 1}\n";
  const windows = text.replaceAll("\n", "\r\n");
  const wide = () => Buffer.from(`\uFEFF${windows}`, "utf16le");
  for (const saved of [
    text,
    `\uFEFF${windows}`,
    wide(),
    wide().swap16(),
    wide().subarray(2),
    Buffer.from(text, "latin1"),
  ]) {
    assert.equal(await readCaseFile(new File([saved], "a.yaml")), text);
  }
  await assert.rejects(readCaseFile(new File(["ab\0\0\x01"], "a.png")), /not a text file/);
  await assert.rejects(readCaseFile(new File([Buffer.alloc(2e6)], "a.msh")), /1 MiB/);
});

test("numbers read well at the edges of their units", () => {
  assert.deepEqual(
    [0, 0.30000004, -1.234567e-5, 1e6, NaN].map((value) => numberText(value)),
    ["0", "0.3", "-1.235e-5", "1e6", "NaN"],
  );
  assert.deepEqual([0, 999, 999_600, 1_500_000n].map(bytesText), ["0 B", "999 B", "1 MB", "1.5 MB"]);
  assert.deepEqual([9.97, 59.6, 3599.7].map(durationText), ["10 s", "1 min 0 s", "1 h 0 min"]);
});
