import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";

import type { CaseSize } from "../generated/pfem/v1/case_pb.ts";

export function numberText(value: number, digits = 4): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size < 1e-3 || size >= 1e6 ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

export function countText(count: number | bigint, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en")} ${Number(count) === 1 ? noun : plural}`;
}

/** In powers of 1000. */
export function bytesText(bytes: number | bigint): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(Number(bytes), 1) / 0.9995) / 3));
  return `${numberText(Number(bytes) / 1000 ** power, 3)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function durationText(seconds: number): string {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function unitText(unit: string): string {
  return unit.replace("^2", "²").replace("^3", "³");
}

export function sizeText(size: CaseSize): string {
  const elements = size.dimension === 2 ? "triangles" : "tetrahedra";
  const grains = size.grains > 0n ? `up to ${countText(size.grains, "grain", "grains")}, ` : "";
  return `${countText(size.elements, "element", elements)}, ${grains}about ${bytesText(size.memoryBytes)}`;
}

const DATE_AND_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

export function dateText(time: Timestamp | undefined): string {
  return time === undefined ? "" : DATE_AND_TIME.format(timestampDate(time));
}

export function clockText(time: Timestamp | undefined): string {
  return time === undefined ? "" : TIME.format(timestampDate(time));
}

export function agoText(time: Timestamp | undefined): string {
  if (time === undefined) return "";
  const minutes = Math.floor((Date.now() - timestampDate(time).getTime()) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ago`;
  return timestampDate(time).toLocaleDateString(undefined, { dateStyle: "medium" });
}

/** The server's messages start in lower case, and have no full stop. */
export function sentence(message: string): string {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.!?]$/.test(message) ? "" : ".");
}
