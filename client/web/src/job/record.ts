import type { Timestamp } from "@bufbuild/protobuf/wkt";

import type { Event, Progress } from "../../generated/pfem/v1/job_pb.ts";

/** What a job's events have said so far. Its arrays only grow. */
export class JobRecord {
  lastEvent = 0n;
  hasEnded = false;
  stateChanges = 0;
  snapshotCount = 0;
  progress?: Progress;
  readonly times: number[] = [];
  /** In the order of the job's monitor columns. */
  readonly columns: number[][] = [];
  readonly log: { time?: Timestamp; text: string }[] = [];

  add(events: Event[]): void {
    for (const { number, createTime, kind } of events) {
      if (number <= this.lastEvent) continue;
      this.lastEvent = number;
      if (kind.case === "log") this.log.push({ time: createTime, text: kind.value.text });
      if (kind.case === "snapshot") this.snapshotCount = kind.value.index + 1;
      if (kind.case === "stateChange") {
        this.stateChanges++;
        this.hasEnded = kind.value.outcome !== undefined;
      }
      if (kind.case !== "steps") continue;
      this.progress = kind.value.progress;
      for (const { time, values } of kind.value.rows) {
        this.times.push(time);
        values.forEach((value, column) => (this.columns[column] ??= []).push(value));
      }
    }
  }
}
