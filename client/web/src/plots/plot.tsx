import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";

import type { CaseOutline } from "../../generated/pfem/v1/case_pb.ts";
import type { Outcome } from "../../generated/pfem/v1/job_pb.ts";
import { numberText, unitText } from "../format.ts";
import { align, type Series, valueAt } from "./series.ts";

export const LINE_COLOURS = [
  "#2c7bc9",
  "#e08a12",
  "#2f9e6e",
  "#cc4f4f",
  "#8c6cc4",
  "#86664a",
  "#d670ad",
  "#17a2b0",
  "#64748b",
  "#8a9a1b",
];
const MARK_COLOURS = { open: "#64748b", met: "#15803d", missed: "#b91c1c" };

export interface Line extends Series {
  label: string;
  colour: string;
}

export interface Mark {
  from: number;
  to: number;
  low: number;
  high: number;
  verdict: keyof typeof MARK_COLOURS;
}

export function marksOf(outline: CaseOutline, column: string, outcome?: Outcome): Mark[] {
  return outline.targets
    .filter((target) => target.column === column)
    .map(({ from, to, low, high, expectation }) => {
      const verdict = outcome?.expectations.at(expectation);
      return {
        from,
        to,
        low,
        high,
        verdict: verdict?.actual === undefined ? "open" : verdict.passed ? "met" : "missed",
      };
    });
}

function drawMarks(plot: uPlot, marks: Mark[]): void {
  const { ctx, bbox } = plot;
  const margin = 4 * devicePixelRatio;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left - margin, bbox.top, bbox.width + 2 * margin, bbox.height);
  ctx.clip();
  ctx.lineWidth = devicePixelRatio;
  for (const { from, to, low, high, verdict } of marks) {
    const [left, right] = [from, to].map((time) => plot.valToPos(time, "x", true));
    const [top, bottom] = [high, low].map((value) => plot.valToPos(value, "y", true));
    const box = [left - margin, top, right - left + 2 * margin, bottom - top] as const;
    ctx.strokeStyle = MARK_COLOURS[verdict];
    ctx.fillStyle = `${MARK_COLOURS[verdict]}30`;
    ctx.fillRect(...box);
    ctx.strokeRect(...box);
  }
  ctx.restore();
}

/** A nearly constant column is drawn flat, not as magnified rounding. */
function valueRange(least: number | null, most: number | null, marks: Mark[]): [number, number] {
  const values = [least, most, ...marks.flatMap(({ low, high }) => [low, high])].filter(
    (value) => value !== null,
  );
  if (values.every((value) => value === 0)) return [-1, 1];
  const low = Math.min(...values);
  const high = Math.max(...values);
  const margin = Math.max((high - low) / 14, 1e-3 * Math.abs(high), 1e-9);
  return [low - margin, high + margin];
}

interface Links {
  marks: () => Mark[];
  onZoom: (span: [number, number]) => void;
  onCursor: (time: number | undefined) => void;
}

function optionsFor(colours: string[], height: number, { marks, onZoom, onCursor }: Links): uPlot.Options {
  const axis: uPlot.Axis = {
    stroke: "#566277",
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    grid: { stroke: "#e9edf3", width: 1 },
    ticks: { show: false },
    gap: 4,
    values: (_, ticks) => ticks.map((tick) => numberText(tick, 7)),
  };
  const zoom = (plot: uPlot): void => {
    const { left, width } = plot.select;
    if (width > 4) onZoom([plot.posToVal(left, "x"), plot.posToVal(left + width, "x")]);
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  };
  return {
    width: 0,
    height,
    padding: [6, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { setScale: false } },
    scales: { x: { time: false }, y: { range: (_, least, most) => valueRange(least, most, marks()) } },
    axes: [
      { ...axis, size: 22 },
      {
        ...axis,
        size: (_, texts: string[] | null) =>
          12 + 7 * Math.max(4, ...(texts ?? []).map((text) => text.length)),
      },
    ],
    series: [
      {},
      ...colours.map((stroke, index) => ({
        stroke,
        width: 1.75,
        dash: index < LINE_COLOURS.length ? [] : [6, 2 * Math.floor(index / LINE_COLOURS.length)],
        points: { show: false },
      })),
    ],
    hooks: {
      draw: [(plot) => drawMarks(plot, marks())],
      setSelect: [zoom],
      setCursor: [
        ({ cursor: { idx }, data }) => onCursor(typeof idx === "number" ? data[0][idx] : undefined),
      ],
    },
  };
}

interface PlotProps {
  title: string;
  unit: string;
  height: number;
  endTime: number;
  /** Their arrays may grow between renderings. */
  lines: Line[];
  marks: Mark[];
  onCursor?: (time: number | undefined) => void;
}

export function Plot({ title, unit, height, endTime, lines, marks, onCursor }: PlotProps): JSX.Element {
  const [zoom, setZoom] = useState<[number, number]>();
  const [cursor, setCursor] = useState<number>();
  const [plot, setPlot] = useState<uPlot>();
  const box = useRef<HTMLDivElement>(null);
  const [from, to] = zoom ?? [0, endTime];
  const latest = useRef({ lines, marks, onCursor });
  latest.current = { lines, marks: marks.filter((mark) => mark.to >= from && mark.from <= to), onCursor };

  const colours = lines.map((line) => line.colour).join();
  useEffect(() => {
    if (box.current === null) return;
    const options = optionsFor(colours.split(","), height, {
      marks: () => latest.current.marks,
      onZoom: setZoom,
      onCursor: (time) => {
        setCursor(time);
        latest.current.onCursor?.(time);
      },
    });
    const made = new uPlot({ ...options, width: box.current.clientWidth }, undefined, box.current);
    const observer = new ResizeObserver(([{ contentRect }]) =>
      made.setSize({ width: contentRect.width, height }),
    );
    observer.observe(box.current);
    setPlot(made);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [colours, height]);

  const content = JSON.stringify([title, lines.map((line) => [line.label, line.times.length]), marks]);
  useEffect(() => {
    if (plot?.series.length === latest.current.lines.length + 1)
      plot.setData(align(latest.current.lines, from, to));
  }, [plot, content, from, to]);

  const time = cursor ?? lines[0].times.at(-1);
  const value = lines.length === 1 && time !== undefined ? valueAt(lines[0], time) : null;
  return (
    <figure class="plot" aria-label={`${title} against time`} onDblClick={() => setZoom(undefined)}>
      <figcaption>
        <strong>{title}</strong>
        <span class="muted">
          {value !== null && `${numberText(value)} `}
          {unitText(unit)}
          {time !== undefined && (value !== null || cursor !== undefined) && ` at ${numberText(time)} s`}
        </span>
        {zoom && (
          <button class="link" onClick={() => setZoom(undefined)}>
            Show all
          </button>
        )}
      </figcaption>
      <div ref={box} style={{ height }} />
    </figure>
  );
}
