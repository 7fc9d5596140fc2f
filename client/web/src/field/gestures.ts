// Turns the mouse, touch and keys into moves of the camera.
import { type Camera, HOME, orbited, panned, type View, zoomed } from "./camera.ts";

const RADIANS_PER_PIXEL = 0.008;
const KEY_PIXELS = 30;
export const ZOOM_STEP = 1.4;

const ARROWS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-KEY_PIXELS, 0],
  ArrowRight: [KEY_PIXELS, 0],
  ArrowUp: [0, -KEY_PIXELS],
  ArrowDown: [0, KEY_PIXELS],
};

export interface Stage {
  view: View;
  orbits: boolean;
}

/** Returns what stops it listening. */
export function listenForGestures(
  element: HTMLElement,
  stage: () => Stage,
  move: (change: (camera: Camera) => Camera) => void,
): () => void {
  const stop = new AbortController();
  const on = <K extends keyof HTMLElementEventMap>(
    type: K,
    hear: (event: HTMLElementEventMap[K]) => void,
  ): void => element.addEventListener(type, hear, { signal: stop.signal, passive: false });

  const drag = (right: number, down: number, pans: boolean): void => {
    const { view, orbits } = stage();
    move((camera) =>
      orbits && !pans
        ? orbited(camera, -RADIANS_PER_PIXEL * right, RADIANS_PER_PIXEL * down)
        : panned(camera, right / view.pixelsPerUnit, -down / view.pixelsPerUnit),
    );
  };
  const zoomAt = (factor: number, x: number, y: number): void => {
    const { width, height, pixelsPerUnit } = stage().view;
    move((camera) =>
      zoomed(camera, factor, (x - width / 2) / pixelsPerUnit, (height / 2 - y) / pixelsPerUnit),
    );
  };

  const pointers = new Map<number, [number, number]>();
  on("pointerdown", (event) => {
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  on("lostpointercapture", (event) => pointers.delete(event.pointerId));
  on("pointermove", ({ pointerId, offsetX: x, offsetY: y, shiftKey, buttons }) => {
    const last = pointers.get(pointerId);
    if (last === undefined) return;
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, [x, y]);
    if (other === undefined) return drag(x - last[0], y - last[1], shiftKey || buttons > 1);
    const gap = (from: number[]): number => Math.max(1, Math.hypot(from[0] - other[0], from[1] - other[1]));
    zoomAt(gap([x, y]) / gap(last), ...other);
  });
  // Until the picture is clicked, the wheel scrolls the page. A pinch on a touchpad comes as Ctrl and the wheel.
  on("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== element) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    zoomAt(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
  });
  on("dblclick", () => move(() => HOME));
  on("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow) drag(...arrow, event.shiftKey);
    else if (event.key === "+" || event.key === "=") move((camera) => zoomed(camera, ZOOM_STEP));
    else if (event.key === "-") move((camera) => zoomed(camera, 1 / ZOOM_STEP));
    else if (event.key === "0") move(() => HOME);
    else return;
    event.preventDefault();
  });
  return () => stop.abort();
}
