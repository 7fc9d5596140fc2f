// The bodies, walls, drops and grains of a snapshot.
import type { Mesh } from "./mesh.ts";
import { BODY, type Colour, WALL } from "./palette.ts";
import type { Layer } from "./renderer.ts";

/** In 3D only the sides that face the camera, so a vessel shows its far side. */
export function facetLayers({ points, dimension, extras }: Mesh): Layer[] {
  if (!extras) return [];
  return [false, true].map((isBody) => ({
    positions: points,
    indices: extras.facets.filter((node) => extras.bodies[node] >= 0 === isBody),
    paint: isBody ? BODY : WALL,
    isLit: dimension === 3,
    isOneSided: dimension === 3,
  }));
}

/** The drops or grains that pass a test. */
export function ballsOf(
  { points, radius, dimension, extras }: Mesh,
  paint: Colour | Float32Array,
  test: (node: number) => boolean,
): Layer[] {
  const indices = extras?.drops.filter(test);
  if (!extras || !indices?.length) return [];
  return [
    {
      positions: points,
      indices,
      radii: extras.radii.map((its) => its / radius),
      paint,
      isLit: dimension === 3,
    },
  ];
}
