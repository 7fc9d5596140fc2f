// The colours of a job's report, in solver/output/palette.h.
import { Case_Method, type CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import type { Vector } from "./vectors.ts";

/** Red, green and blue, from 0 to 255. */
export type Colour = Vector;

export const INK: Colour = [30, 41, 59];
export const FRAME: Colour = [148, 160, 176];
export const WALL: Colour = [190, 195, 203];
export const BODY: Colour = [176, 132, 92];
export const RAMP: Colour[] = [
  [252, 250, 222],
  [172, 221, 170],
  [66, 176, 186],
  [40, 106, 172],
  [30, 30, 100],
];

export const BACKGROUND: Colour = [238, 243, 248];
const MATERIALS: Colour[] = [
  [44, 123, 201],
  [238, 163, 54],
  [58, 166, 122],
  [204, 85, 85],
  [140, 108, 196],
  [134, 102, 74],
  [226, 138, 190],
];

const GRAINS: Colour[] = [
  [196, 112, 38],
  [250, 214, 70],
  [212, 60, 66],
  [92, 98, 112],
  [120, 200, 110],
];

export function grainColour(kind: number): Colour {
  return GRAINS[kind % GRAINS.length];
}

/** Of the fluids. On a moving mesh it is empty space, which is no material. */
export function lightest({ materials, method }: CaseOutline): number {
  if (method === Case_Method.MOVING_MESH) return materials.length;
  const densities = materials.map((material) => (material.solid ? Infinity : material.density));
  return densities.indexOf(Math.min(...densities));
}

export function materialColour(outline: CaseOutline, material: number): Colour {
  const background = lightest(outline);
  if (material === background) return BACKGROUND;
  return MATERIALS[(material - Number(material > background)) % MATERIALS.length];
}

export function css(colour: Colour): string {
  return `rgb(${colour.join(" ")})`;
}
