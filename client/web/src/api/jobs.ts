// Conventions of the API.
import { Role, type Server } from "../../generated/pfem/v1/admin_service_pb.ts";
import { type Job, Job_State } from "../../generated/pfem/v1/job_pb.ts";
import { href } from "../route.ts";

export function idOf(name: string): string {
  return name.replace("jobs/", "");
}

export function pageOf(name: string): string {
  return href(`/${name}`);
}

export function hasEnded(job: Job): boolean {
  return job.outcome !== undefined;
}

export function stateName(state: Job_State): string {
  return (Job_State[state] ?? "unknown").toLowerCase();
}

export function maySubmit(server: Server): boolean {
  return server.callerRole >= Role.SUBMITTER;
}

export function mayChange(server: Server, job: Job): boolean {
  return server.callerRole === Role.ADMIN || (maySubmit(server) && server.caller === job.owner);
}

/** By key. */
export function labelsOf(job: Job): [string, string][] {
  return Object.entries(job.labels).sort(([a], [b]) => a.localeCompare(b));
}

/** KEY=VALUE. */
export function parseLabel(text: string): [string, string] {
  const mark = text.indexOf("=");
  if (mark < 1) throw new Error(`the label “${text}” should look like key=value`);
  return [text.slice(0, mark).trim(), text.slice(mark + 1).trim()];
}
