import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { jobs, persist, uniqueId } from "../api/client.ts";
import type { Action } from "../api/hooks.ts";
import { FileButton, IconButton } from "../parts/controls.tsx";
import { Failure } from "../parts/notices.tsx";
import type { Attachment, ChangeDraft } from "./draft.ts";

const CHUNK_BYTES = 1 << 20;

async function upload(
  file: File,
  onShare: (share: number) => void,
  signal: AbortSignal,
): Promise<Attachment> {
  const uploadId = uniqueId();
  for (let offset = 0; ; offset += CHUNK_BYTES) {
    onShare(offset / Math.max(file.size, 1));
    const data = new Uint8Array(await file.slice(offset, offset + CHUNK_BYTES).arrayBuffer());
    const chunk = { offset: BigInt(offset), data, totalSize: BigInt(file.size) };
    const { sha256 } = await persist(() => jobs.uploadFile({ uploadId, chunk }, { signal }), signal);
    if (sha256 !== "") return { name: file.name, sha256 };
  }
}

interface AttachmentsProps {
  attachments: Attachment[];
  change: ChangeDraft;
  uploading: Action;
}

export function Attachments({ attachments, change, uploading }: AttachmentsProps): JSX.Element {
  const [progress, setProgress] = useState("");
  const without = (all: Attachment[], name: string): Attachment[] => all.filter((file) => file.name !== name);
  const attach = (files: File[]): void =>
    uploading.run(async (signal) => {
      for (const file of files) {
        const added = await upload(
          file,
          (share) => setProgress(`${file.name}: ${Math.floor(100 * share)}%`),
          signal,
        );
        change((draft) => ({ attachments: [...without(draft.attachments, added.name), added] }));
      }
    });
  return (
    <>
      <div class="row">
        {uploading.isBusy ? (
          <span role="status">Uploading {progress}</span>
        ) : (
          <FileButton label="Attach files" multiple onFiles={attach} />
        )}
        {attachments.map(({ name }) => (
          <span class="attachment" key={name}>
            {name}
            <IconButton
              icon="close"
              label={`Remove ${name}`}
              onClick={() => change({ attachments: without(attachments, name) })}
            />
          </span>
        ))}
        {attachments.length === 0 && <span class="muted">Meshes and STL files that the case names.</span>}
      </div>
      <Failure error={uploading.error} />
    </>
  );
}
