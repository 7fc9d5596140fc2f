import type { Snapshot } from "../../generated/pfem/v1/fields_pb.ts";
import type { PreviewCaseResponse } from "../../generated/pfem/v1/job_service_pb.ts";
import { chunksOf, jobs, persist } from "../api/client.ts";

export interface SnapshotSource {
  describe: (index: number, signal: AbortSignal) => Promise<Snapshot>;
  read: (index: number, array: string, signal: AbortSignal) => Promise<ArrayBuffer>;
}

const MOST_KEPT_BYTES = 256e6;

/** Keeps what it read most recently, so that playing a run again needs no network. */
export function snapshotsOfJob(job: string): SnapshotSource {
  const described = new Map<number, Snapshot>();
  const kept = new Map<string, ArrayBuffer>();
  let keptBytes = 0;

  const fetchArray = async (snapshot: number, array: string, signal: AbortSignal): Promise<ArrayBuffer> => {
    const parts: Uint8Array[] = [];
    const read = (offset: bigint): ReturnType<typeof jobs.readArray> =>
      jobs.readArray({ job, snapshot, array, offset }, { signal });
    for await (const chunk of chunksOf(read, signal)) parts.push(chunk);
    const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
    parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
    return whole.buffer;
  };
  return {
    async describe(index, signal) {
      const snapshot =
        described.get(index) ?? (await persist(() => jobs.getSnapshot({ job, index }, { signal }), signal));
      described.set(index, snapshot);
      return snapshot;
    },
    async read(index, array, signal) {
      const key = `${index} ${array}`;
      const bytes = kept.get(key) ?? (await fetchArray(index, array, signal));
      if (!kept.delete(key)) keptBytes += bytes.byteLength;
      kept.set(key, bytes);
      for (const [oldest, old] of kept) {
        if (keptBytes <= MOST_KEPT_BYTES) break;
        kept.delete(oldest);
        keptBytes -= old.byteLength;
      }
      return bytes;
    },
  };
}

export function snapshotOfPreview(snapshot: Snapshot, data: PreviewCaseResponse["data"]): SnapshotSource {
  return {
    describe: () => Promise.resolve(snapshot),
    // A copy, since a view into the message is not aligned.
    read: (_, name) =>
      Promise.resolve(data[snapshot.arrays.findIndex((array) => array.name === name)].slice().buffer),
  };
}
