import type { View } from "./camera.ts";
import type { Colour } from "./palette.ts";
import { FRAGMENT_SHADER, VERTEX_SHADER } from "./shaders.ts";

/** Triangles, lines or balls. Its arrays are by vertex, and must not change. */
export interface Layer {
  positions: Float32Array;
  indices?: Uint32Array;
  isLines?: boolean;
  /** They make each vertex a ball. */
  radii?: Float32Array;
  /** One colour, or values for the ramp. */
  paint: Colour | Float32Array;
  opacity?: number;
  /** Draws only where a level is positive, or zero. */
  cover?: { part: "inside" | "outline"; level: Float32Array };
  /** Draws only the triangles that are seen anticlockwise. */
  isOneSided?: boolean;
  isLit?: boolean;
  /** Without them, a lit layer has flat faces. */
  normals?: Float32Array;
}

type Numbers = Float32Array | Uint32Array;

// Lines show on the faces that they lie in.
const LINE_LIFT = 0.002;

export class Renderer {
  private readonly program: WebGLProgram;
  private buffers = new Map<Numbers, WebGLBuffer>();

  constructor(private readonly gl: WebGL2RenderingContext) {
    this.program = gl.createProgram();
    for (const [kind, text] of [
      [gl.VERTEX_SHADER, VERTEX_SHADER],
      [gl.FRAGMENT_SHADER, FRAGMENT_SHADER],
    ] as const) {
      const shader = gl.createShader(kind);
      if (shader === null) throw new Error("the browser has no graphics to spare");
      gl.shaderSource(shader, text);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS)) {
      throw new Error(`the browser cannot run the shaders: ${gl.getProgramInfoLog(this.program)}`);
    }
    gl.useProgram(this.program);
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(gl.LEQUAL);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** `range` holds the values at the ends of the ramp. */
  draw(layers: Layer[], view: View, range: [number, number]): void {
    const { gl } = this;
    const [width, height] = [view.width, view.height].map((length) => Math.round(length * devicePixelRatio));
    if (gl.canvas.width !== width || gl.canvas.height !== height) Object.assign(gl.canvas, { width, height });
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(this.uniform("axes"), false, view.axes.flat());
    gl.uniform2fv(this.uniform("pan"), view.pan);
    gl.uniform2f(
      this.uniform("scale"),
      (2 * view.pixelsPerUnit) / view.width,
      (2 * view.pixelsPerUnit) / view.height,
    );
    gl.uniform2fv(this.uniform("range"), range);
    gl.uniform1f(this.uniform("pixelRatio"), devicePixelRatio);
    gl.uniform1f(this.uniform("pixelsPerUnit"), view.pixelsPerUnit * devicePixelRatio);

    // An array that was in the last picture is on the graphics card already.
    const earlier = this.buffers;
    this.buffers = new Map();
    for (const layer of layers) this.drawLayer(layer, earlier);
    for (const [numbers, buffer] of earlier) if (!this.buffers.has(numbers)) gl.deleteBuffer(buffer);
  }

  private uniform(name: string): WebGLUniformLocation | null {
    return this.gl.getUniformLocation(this.program, name);
  }

  private drawLayer(layer: Layer, earlier: Map<Numbers, WebGLBuffer>): void {
    const { gl } = this;
    const { positions, indices, paint, opacity = 1, cover, isLines = false, isLit = false } = layer;
    const bind = (target: GLenum, numbers: Numbers): void => {
      const known = this.buffers.get(numbers) ?? earlier.get(numbers);
      const buffer = known ?? gl.createBuffer();
      this.buffers.set(numbers, buffer);
      gl.bindBuffer(target, buffer);
      if (known === undefined) gl.bufferData(target, numbers, gl.STATIC_DRAW);
    };
    const feed = (name: string, components: number, numbers?: Float32Array): void => {
      const place = gl.getAttribLocation(this.program, name);
      if (numbers === undefined) return gl.disableVertexAttribArray(place);
      bind(gl.ARRAY_BUFFER, numbers);
      gl.enableVertexAttribArray(place);
      gl.vertexAttribPointer(place, components, gl.FLOAT, false, 0, 0);
    };
    const isField = paint instanceof Float32Array;
    feed("position", 3, positions);
    feed("normal", 3, layer.normals);
    feed("value", 1, isField ? paint : undefined);
    feed("level", 1, cover?.level);
    feed("radius", 1, layer.radii);

    const flags = {
      isField,
      isLit,
      isBall: layer.radii !== undefined,
      isInside: cover?.part === "inside",
      isOutline: cover?.part === "outline",
    };
    for (const [name, isSet] of Object.entries(flags)) gl.uniform1i(this.uniform(name), Number(isSet));
    gl.uniform4fv(this.uniform("colour"), [
      ...(isField ? [0, 0, 0] : paint.map((part) => part / 255)),
      opacity,
    ]);
    gl.uniform1f(this.uniform("lift"), isLines ? LINE_LIFT : 0);
    gl.depthMask(opacity === 1);
    if (layer.isOneSided) gl.enable(gl.CULL_FACE);
    else gl.disable(gl.CULL_FACE);

    const kind = layer.radii ? gl.POINTS : isLines ? gl.LINES : gl.TRIANGLES;
    if (indices === undefined) return gl.drawArrays(kind, 0, positions.length / 3);
    bind(gl.ELEMENT_ARRAY_BUFFER, indices);
    gl.drawElements(kind, indices.length, gl.UNSIGNED_INT, 0);
  }
}
