import { Code, ConnectError, createClient, type Interceptor } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";

import { AdminService } from "../../generated/pfem/v1/admin_service_pb.ts";
import type { Chunk } from "../../generated/pfem/v1/fields_pb.ts";
import { JobService } from "../../generated/pfem/v1/job_service_pb.ts";
import { sentence } from "../format.ts";
import { Stored } from "./stored.ts";

const SILENCE_MS = 60_000;

/** Shared by all tabs, so that a link opens without a new sign-in. */
export const token = new Stored("localStorage", `pfem-token ${location.pathname}`);

const withToken: Interceptor = (next) => (request) => {
  const secret = token.get();
  if (secret !== null && !request.header.has("authorization")) {
    request.header.set("authorization", `Bearer ${secret}`);
  }
  return next(request);
};

const transport = createConnectTransport({
  baseUrl: new URL(".", location.href).href,
  useBinaryFormat: true,
  defaultTimeoutMs: SILENCE_MS,
  interceptors: [withToken],
});

export const jobs = createClient(JobService, transport);
export const admin = createClient(AdminService, transport);

export function codeOf(error: unknown): Code | undefined {
  return error instanceof ConnectError ? error.code : undefined;
}

/** A fetch that fails has no code of its own. */
export function isUnreachable(error: unknown): boolean {
  const code = codeOf(error);
  return code === Code.Unavailable || code === Code.Unknown || code === Code.DeadlineExceeded;
}

export function errorText(error: unknown): string {
  if (isUnreachable(error)) return "The server cannot be reached.";
  if (error instanceof ConnectError) return sentence(error.rawMessage);
  return sentence(error instanceof Error ? error.message : String(error));
}

/** Ends early, and quietly, on an abort. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", end);
  });
}

/** Repeats a call until it is answered, so it must be safe to repeat. */
export async function persist<T>(call: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let wait = 250; ; wait = Math.min(2 * wait, 2000)) {
    try {
      return await call();
    } catch (error) {
      const asked = error instanceof ConnectError ? error.metadata.get("pfem-retry-after-ms") : null;
      if (signal.aborted || (asked === null && !isUnreachable(error))) throw error;
      await pause(Math.max(wait, Number(asked)), signal);
    }
  }
}

/** The parts of a file or an array, in order. */
export async function* chunksOf(
  read: (offset: bigint) => Promise<Chunk>,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  for (let offset = 0n; ;) {
    const { data, totalSize } = await persist(() => read(offset), signal);
    yield data;
    offset += BigInt(data.length);
    if (data.length === 0 || offset >= totalSize) return;
  }
}

/** crypto.randomUUID() is missing from pages that come over plain HTTP. */
export function uniqueId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (word) => word.toString(36)).join("-");
}
