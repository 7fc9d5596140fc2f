export type Vector = [number, number, number];

export function vector(component: (axis: number) => number): Vector {
  return [component(0), component(1), component(2)];
}

export function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: Vector, b: Vector): Vector {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** p a + q b. */
export function blend(p: number, a: Vector, q: number, b: Vector): Vector {
  return vector((axis) => p * a[axis] + q * b[axis]);
}
