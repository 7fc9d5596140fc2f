import { Array_Type, type Snapshot } from "../../generated/pfem/v1/fields_pb.ts";

/** One number by node, from an array of a snapshot. The names are those of `pfem render --field`. */
export interface Quantity {
  name: string;
  unit: string;
  array: string;
  components: number;
  /** Absent for the magnitude. */
  component?: number;
}

export function dimensionOf(snapshot: Snapshot): number {
  return (snapshot.arrays.find((array) => array.name === "connectivity")?.components ?? 3) - 1;
}

export function quantitiesIn(snapshot: Snapshot): Quantity[] {
  return snapshot.arrays
    .filter((array) => array.type === Array_Type.FLOAT32)
    .filter(({ name }) => snapshot.domain.length === 0 || !["body", "radius", "grain"].includes(name))
    .flatMap(({ name, unit, components }): Quantity[] => {
      const whole = { name, unit, array: name, components };
      if (components === 1) return [{ ...whole, component: 0 }];
      const suffixes = components === 3 ? ["x", "y", "z"].slice(0, dimensionOf(snapshot)) : [];
      return [
        { ...whole, name: name === "velocity" ? "speed" : name },
        ...suffixes.map((axis, component) => ({ ...whole, name: `${name}_${axis}`, component })),
      ];
    });
}

export function isOfSolids({ array }: Quantity): boolean {
  return array === "displacement" || array === "stress";
}

export function isOfGrains({ array }: Quantity): boolean {
  return array === "velocity" || array === "density";
}

/** The values that set a scale of colours. A solid's pressure would drown the fluids'. */
export function forScale(
  quantity: Quantity,
  values: Float32Array,
  solidLevels: Float32Array[],
  grains?: Float32Array,
): Float32Array {
  const sortsSolids = quantity.array === "pressure" || isOfSolids(quantity);
  return values.filter(
    (_, node) =>
      (isOfGrains(quantity) || (grains?.[node] ?? -1) < 0) &&
      (!sortsSolids || solidLevels.some((level) => level[node] > 0) === isOfSolids(quantity)),
  );
}

export function valuesOf({ components, component }: Quantity, array: Float32Array): Float32Array {
  if (components === 1) return array;
  return new Float32Array(array.length / components).map((_, node) => {
    if (component !== undefined) return array[components * node + component];
    let sum = 0;
    for (let i = components * node; i < components * (node + 1); i++) sum += array[i] ** 2;
    return Math.sqrt(sum);
  });
}

/** Leaves out the most extreme thousandth, so that a spike does not wash out the rest. */
export function usualRange(values: Float32Array): [number, number] {
  const stride = 1 + Math.floor(values.length / 20_000);
  const sorted = values.filter((value, node) => node % stride === 0 && Number.isFinite(value)).sort();
  const spare = Math.floor(sorted.length / 1000);
  return [sorted.at(spare) ?? 0, sorted.at(-1 - spare) ?? 0];
}

/** A little wider, to round numbers. Rounding in a fluid at rest should not look like a flow. */
export function roundRange([low, high]: [number, number], leastSpan = 1e-3): [number, number] {
  const span = Math.max(high - low, leastSpan, 1e-5 * Math.abs(high));
  const step = 10 ** Math.floor(Math.log10(span / 8));
  const slack = 0.01;
  return [Math.floor(low / step + slack) * step + 0, Math.ceil((low + span) / step - slack) * step + 0];
}
