import { Zip, ZipPassThrough } from "fflate";

import type { ListFilesResponse_File } from "../../generated/pfem/v1/job_service_pb.ts";
import { chunksOf, jobs, persist } from "../api/client.ts";
import { idOf } from "../api/jobs.ts";
import { bytesText, countText } from "../format.ts";

// A plain ZIP file ends at 4 GiB and 65,535 files, and the browser must hold all of it.
const MOST_BYTES = 2e9;
const MOST_FILES = 65_000;

export async function listFiles(job: string, signal: AbortSignal): Promise<ListFilesResponse_File[]> {
  const files: ListFilesResponse_File[] = [];
  let pageToken = "";
  do {
    const page = await persist(
      () => jobs.listFiles({ parent: job, pageSize: 1000, pageToken }, { signal }),
      signal,
    );
    files.push(...page.files);
    pageToken = page.nextPageToken;
  } while (pageToken !== "");
  return files;
}

function readFile(job: string, path: string, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  return chunksOf((offset) => jobs.readFile({ job, path, offset }, { signal }), signal);
}

/** A blob may be kept on disk. */
function blobOf(bytes: Uint8Array): Blob {
  return new Blob([bytes as Uint8Array<ArrayBuffer>]);
}

// As bytes of no type, so that a report never opens with this page's rights.
function save(parts: Blob[], name: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export async function downloadFile(job: string, path: string, signal: AbortSignal): Promise<void> {
  const parts: Blob[] = [];
  for await (const chunk of readFile(job, path, signal)) parts.push(blobOf(chunk));
  save(parts, path.slice(path.lastIndexOf("/") + 1));
}

/** Saves the results folder as one ZIP file. Snapshots are compressed already. */
export async function downloadAll(
  job: string,
  onShare: (share: number) => void,
  signal: AbortSignal,
): Promise<void> {
  const files = await listFiles(job, signal);
  const total = files.reduce((sum, file) => sum + Number(file.size), 0);
  if (files.length === 0) throw new Error("the job has no results yet");
  if (total > MOST_BYTES || files.length > MOST_FILES) {
    throw new Error(
      `${bytesText(total)} in ${countText(files.length, "file")} is too much for a browser; ` +
        `use “pfem download ${idOf(job)}”`,
    );
  }
  const folder = `job-${idOf(job)}-results`;
  const parts: Blob[] = [];
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    parts.push(blobOf(bytes));
  });
  let done = 0;
  for (const { path } of files) {
    const entry = new ZipPassThrough(`${folder}/${path}`);
    zip.add(entry);
    for await (const chunk of readFile(job, path, signal)) {
      done += chunk.length;
      entry.push(chunk);
      onShare(Math.min(1, done / total));
    }
    entry.push(new Uint8Array(), true);
  }
  zip.end();
  save(parts, `${folder}.zip`);
}
