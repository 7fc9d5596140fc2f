// The picture itself, with its camera.
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";

import { numberText } from "../format.ts";
import { IconButton } from "../parts/controls.tsx";
import { Failure } from "../parts/notices.tsx";
import { HOME, type View, viewOf, zoomed } from "./camera.ts";
import { listenForGestures, ZOOM_STEP } from "./gestures.ts";
import type { Mesh } from "./mesh.ts";
import { type Layer, Renderer } from "./renderer.ts";
import type { Vector } from "./vectors.ts";

const NO_WEBGL =
  "this browser has no WebGL 2, so it cannot show the flow; “pfem render” draws it as pictures";

/** The axes' directions, and a bar of a round length. */
function Compass({ view, mesh }: { view: View; mesh: Mesh }): JSX.Element {
  const metresPerPixel = mesh.radius / view.pixelsPerUnit;
  const power = 10 ** Math.floor(Math.log10(90 * metresPerPixel));
  const metres = power * ([5, 2].find((factor) => factor * power <= 90 * metresPerPixel) ?? 1);
  const [right, up] = view.axes;
  return (
    <svg class="compass" viewBox="-36 -36 130 100" width="130" height="100" aria-hidden="true">
      {["x", "y", "z"].slice(0, mesh.dimension).map((name, axis) => (
        <g key={name}>
          <path d={`M0 0L${20 * right[axis]} ${-20 * up[axis]}`} />
          <text x={28 * right[axis]} y={4 - 28 * up[axis]} text-anchor="middle">
            {name}
          </text>
        </g>
      ))}
      <path d={`M-20 50v4h${metres / metresPerPixel}v-4`} />
      <text x="-16" y="48">
        {numberText(metres)} m
      </text>
    </svg>
  );
}

interface StageProps {
  mesh: Mesh;
  up: Vector;
  layers: Layer[];
  range: [number, number];
  description: string;
}

export function Stage({ mesh, up, layers, range, description }: StageProps): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [camera, setCamera] = useState(HOME);
  const [[width, height], setSize] = useState([1, 1]);
  const [{ renderer, error }, setGraphics] = useState<{ renderer?: Renderer; error?: unknown }>({});
  const view = useMemo(() => viewOf(camera, mesh, up, width, height), [camera, mesh, up, width, height]);
  const latest = useRef({ view, orbits: false });
  latest.current = { view, orbits: mesh.dimension === 3 };

  useLayoutEffect(() => {
    const element = canvas.current;
    if (element === null) return;
    // The kept picture lets the browser's menu save it.
    const gl = element.getContext("webgl2", { preserveDrawingBuffer: true });
    const start = (): void => {
      try {
        setGraphics(gl ? { renderer: new Renderer(gl) } : { error: NO_WEBGL });
      } catch (cause) {
        setGraphics({ error: cause });
      }
    };
    start();
    element.addEventListener("webglcontextlost", (event) => event.preventDefault());
    element.addEventListener("webglcontextrestored", start);
    const observer = new ResizeObserver(([{ contentRect }]) =>
      setSize([contentRect.width || 1, contentRect.height || 1]),
    );
    observer.observe(element);
    const stopListening = listenForGestures(element, () => latest.current, setCamera);
    return () => {
      observer.disconnect();
      stopListening();
      // A page may have only about sixteen.
      gl?.getExtension("WEBGL_lose_context")?.loseContext();
    };
  }, []);

  const [low, high] = range;
  useEffect(() => renderer?.draw(layers, view, [low, high]), [renderer, layers, view, low, high]);

  const keys = `Arrow keys ${mesh.dimension === 3 ? "orbit, or with Shift pan" : "pan"}; + and - zoom; 0 resets.`;
  return (
    <div class="stage">
      <canvas ref={canvas} tabIndex={0} role="img" aria-label={`${description}. ${keys}`} />
      <Failure error={error} />
      <Compass view={view} mesh={mesh} />
      <span class="hint">Drag to {mesh.dimension === 3 ? "orbit" : "pan"}; click, then scroll to zoom</span>
      <div class="zoom">
        <IconButton icon="plus" label="Zoom in" onClick={() => setCamera(zoomed(camera, ZOOM_STEP))} />
        <IconButton icon="minus" label="Zoom out" onClick={() => setCamera(zoomed(camera, 1 / ZOOM_STEP))} />
        <IconButton icon="fit" label="Reset the view" onClick={() => setCamera(HOME)} />
      </div>
    </div>
  );
}
