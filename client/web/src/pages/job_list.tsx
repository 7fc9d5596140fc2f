import type { JSX } from "preact";
import { useCallback, useState } from "preact/hooks";

import type { Server } from "../../generated/pfem/v1/admin_service_pb.ts";
import { type Job, Job_State } from "../../generated/pfem/v1/job_pb.ts";
import type { ListJobsResponse } from "../../generated/pfem/v1/job_service_pb.ts";
import { jobs } from "../api/client.ts";
import { useLoaded } from "../api/hooks.ts";
import { idOf, maySubmit, pageOf, parseLabel, stateName } from "../api/jobs.ts";
import { agoText, countText, dateText, durationText } from "../format.ts";
import { Choice, TextField } from "../parts/controls.tsx";
import { ProgressBar, StateBadge, Tags } from "../parts/job_marks.tsx";
import { Empty, Failure, Loading } from "../parts/notices.tsx";
import { href, setQuery, useTitle } from "../route.ts";

// Only one page is ever loaded, so the number of stored jobs does not matter.
const PAGE_SIZE = 50;
const POLL = { again: () => 1500, delay: 100 };
const FILTERS = ["name", "state", "owner", "group", "label"];

const { QUEUED, RUNNING, CANCELLING, SUCCEEDED, FAILED, CANCELLED } = Job_State;
const STATES = new Map<string, Job_State[]>([
  ["active", [QUEUED, RUNNING, CANCELLING]],
  ...[QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED].map((s): [string, Job_State[]] => [stateName(s), [s]]),
]);

function listJobs(query: URLSearchParams, signal: AbortSignal): Promise<ListJobsResponse> {
  const text = (key: string): string => query.get(key) ?? "";
  const filter = {
    nameContains: text("name").trim(),
    states: STATES.get(text("state")),
    owner: text("owner").trim(),
    group: text("group"),
    labels: Object.fromEntries(text("label") === "" ? [] : [parseLabel(text("label"))]),
  };
  return jobs.listJobs({ filter, pageSize: PAGE_SIZE, pageToken: text("page") }, { signal });
}

function Filters({ query }: { query: URLSearchParams }): JSX.Element {
  const field = (key: string, label: string, placeholder: string): JSX.Element => (
    <TextField
      type="search"
      label={label}
      placeholder={placeholder}
      value={query.get(key) ?? ""}
      onText={(text) => setQuery({ [key]: text, page: undefined })}
    />
  );
  return (
    <div class="filters" role="search">
      {field("name", "Name", "Any part")}
      <Choice
        label="State"
        value={query.get("state") ?? ""}
        options={[["", "any"], ...[...STATES.keys()].map((name) => [name, name] as const)]}
        onChoice={(state) => setQuery({ state, page: undefined })}
      />
      {field("owner", "Owner", "Anyone")}
      {field("group", "Group", "Any")}
      {field("label", "Label", "key=value")}
    </div>
  );
}

function Row({ job, isChosen, toggle }: { job: Job; isChosen: boolean; toggle: () => void }): JSX.Element {
  return (
    <tr>
      <td class="choose">
        <input
          type="checkbox"
          aria-label={`Choose job ${idOf(job.name)}`}
          checked={isChosen}
          onChange={toggle}
        />
      </td>
      <td class="number muted">{idOf(job.name)}</td>
      <td class="name">
        <a href={pageOf(job.name)}>{job.displayName}</a> <Tags job={job} />
      </td>
      <td>
        <StateBadge job={job} />
      </td>
      <td class="wide-only">
        <ProgressBar job={job} />
      </td>
      <td class="wide-only owner">{job.owner}</td>
      <td class="widest-only number">{job.attempts > 0 ? durationText(job.runSeconds) : ""}</td>
      <td class="widest-only number muted" title={dateText(job.createTime)}>
        {agoText(job.createTime)}
      </td>
    </tr>
  );
}

function NoJobs({ isFiltered, server }: { isFiltered: boolean; server: Server }): JSX.Element {
  if (isFiltered) {
    return (
      <Empty title="No job matches">
        <a href={href("/")}>Show all jobs</a>
      </Empty>
    );
  }
  return (
    <Empty title="No jobs yet">
      <p>
        Jobs from <code>pfem submit</code> appear here as they come.
      </p>
      {maySubmit(server) && (
        <a class="button primary" href={href("/new")}>
          Start from an example
        </a>
      )}
    </Empty>
  );
}

export function JobListPage({ query, server }: { query: URLSearchParams; server: Server }): JSX.Element {
  useTitle("Jobs");
  const load = useCallback((signal: AbortSignal) => listJobs(query, signal), [query]);
  const { value: page, error, isStale } = useLoaded(load, POLL);
  const [chosen, setChosen] = useState<string[]>([]);
  const toggle = (id: string): void =>
    setChosen((ids) => (ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id]));

  const filters = Object.fromEntries(FILTERS.map((key) => [key, query.get(key) ?? ""]));
  return (
    <>
      <div class="row heading">
        <h1>Jobs</h1>
        {chosen.length > 0 && (
          <a class="button primary" href={href("/compare", { jobs: chosen.join(",") })}>
            Compare {countText(chosen.length, "job")}
          </a>
        )}
        {filters.group !== "" && (
          <a class="button" href={href("/compare", { group: filters.group, owner: filters.owner })}>
            Compare the group
          </a>
        )}
      </div>
      <Filters query={query} />
      <Failure error={error} />
      <div class="card flush" aria-busy={isStale}>
        {page === undefined ? (
          error === undefined && <Loading />
        ) : page.jobs.length === 0 ? (
          <NoJobs isFiltered={query.size > 0} server={server} />
        ) : (
          <table class="jobs">
            <thead>
              <tr>
                <th>
                  <span class="unseen">Choose to compare</span>
                </th>
                <th class="number">Id</th>
                <th>Name</th>
                <th>State</th>
                <th class="wide-only">Progress</th>
                <th class="wide-only">Owner</th>
                <th class="widest-only number">Run time</th>
                <th class="widest-only number">Submitted</th>
              </tr>
            </thead>
            <tbody>
              {page.jobs.map((job) => (
                <Row
                  key={job.name}
                  job={job}
                  isChosen={chosen.includes(idOf(job.name))}
                  toggle={() => toggle(idOf(job.name))}
                />
              ))}
            </tbody>
          </table>
        )}
      </div>
      <nav class="row end" aria-label="Pages of the list" onClick={() => scrollTo(0, 0)}>
        {query.has("page") && (
          <a class="button" href={href("/", filters)}>
            Newest
          </a>
        )}
        {page !== undefined && page.nextPageToken !== "" && (
          <a class="button" href={href("/", { ...filters, page: page.nextPageToken })}>
            Older
          </a>
        )}
      </nav>
    </>
  );
}
