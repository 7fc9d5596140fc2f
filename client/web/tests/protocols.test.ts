// One scenario, by every client.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { AdminService } from "../generated/pfem/v1/admin_service_pb.ts";
import { JobService } from "../generated/pfem/v1/job_service_pb.ts";
import { type Caller, CALLERS, overCurl } from "./callers.ts";
import { Daemon, PROTOS, run, SMALL_CASE } from "./daemon.ts";

const NAME = 'é "quoted" <b>100%</b>';
const base64 = (content: string | Buffer) => Buffer.from(content).toString("base64");
const bytesOf = (chunk: { data: string }) => Buffer.from(chunk.data, "base64");

async function scenario(caller: Caller, daemon: Daemon) {
  const methods = { ...JobService.method, ...AdminService.method };
  const stream = (name, request, token = daemon.token) => caller(methods[name], request, token);
  const call = async (name, request, token = daemon.token) => (await stream(name, request, token))[0];

  await assert.rejects(call("listJobs", {}, "wrong"), { code: "unauthenticated" });
  await assert.rejects(stream("watchJob", { name: "jobs/1" }, "wrong"), { code: "unauthenticated" });
  const viewer = (await call("createToken", { token: { owner: "board", role: "VIEWER" } })).secret;

  const file = Buffer.alloc(1 << 20, "\0\xff\r\n", "latin1");
  const chunk = { data: base64(file), totalSize: String(file.length) };
  const { sha256 } = await call("uploadFile", { uploadId: "one", chunk });
  assert.equal(sha256, createHash("sha256").update(file).digest("hex"));

  const source = {
    text: base64(SMALL_CASE),
    overrides: [{ key: "name", value: `'${NAME}'` }],
    attachments: [{ name: "data.bin", sha256 }],
  };
  const bad = { text: base64(SMALL_CASE.replace("density", "dénsity")) };
  assert.equal((await call("checkCase", { source: bad })).diagnostics[0].line, 9);
  await assert.rejects(call("createJob", { job: { source: bad } }), {
    code: "invalid_argument",
    message: /dénsity/,
  });
  await assert.rejects(call("createJob", { job: { source } }, viewer), { code: "permission_denied" });
  const { name, displayName } = await call("createJob", { job: { source }, requestId: "first" });
  assert.equal(displayName, NAME);
  assert.equal((await call("createJob", { job: { source }, requestId: "first" })).name, name);

  const eventsAfter = async (afterEvent) =>
    (await stream("watchJob", { name, afterEvent }, viewer)).flatMap((message) => message.events ?? []);
  const events = await eventsAfter(0);
  assert.deepEqual(
    events.map((event) => Number(event.number)),
    events.map((_, index) => index + 1),
  );
  assert.equal(events.at(-1).stateChange.outcome.passed, true);
  assert.deepEqual(await eventsAfter(5), events.slice(5));

  const [{ snapshot }, sent] = await stream("watchSnapshots", { job: name, arrays: ["density"] });
  const read = await call("readArray", { job: name, snapshot: snapshot.index, array: "density" });
  assert.equal(read.data, sent.chunk.data);
  assert.deepEqual(new Set(new Float32Array(new Uint8Array(bytesOf(read)).buffer)), new Set([1, 1000]));
  assert.ok(bytesOf(await call("readFile", { job: name, path: "attached/data.bin" })).equals(file));

  const overrides = [
    { key: "time", value: "{end: 1000, step: 0.001}" },
    { key: "output.every", value: "10" },
  ];
  const resumed = (await call("resumeJob", { name, overrides })).name;
  await assert.rejects(call("deleteJob", { name }), { code: "failed_precondition" });
  await call("cancelJob", { name: resumed });
  assert.equal(
    (await stream("watchJob", { name: resumed })).at(-1).events.at(-1).stateChange.state,
    "CANCELLED",
  );
  await call("deleteJob", { name });
  await assert.rejects(call("getJob", { name }), { code: "not_found", message: "there is no job 1" });
  assert.deepEqual(
    (await call("listJobs", {})).jobs.map((job) => job.name),
    [resumed],
  );
}

async function startDaemon(context) {
  const daemon = new Daemon();
  context.after(() => daemon.remove());
  await daemon.start();
  return daemon;
}

for (const [client, makeCaller] of Object.entries(CALLERS)) {
  test(client, async (context) => {
    const daemon = await startDaemon(context);
    await daemon.makeAdminToken();
    await scenario(makeCaller(daemon), daemon);
  });
}

test("plain curl, over TLS", async (context) => {
  const daemon = await startDaemon(context);
  await daemon.makeAdminToken();
  await daemon.stop();
  const { certificate, key } = await daemon.makeCertificate();
  await daemon.start("--tls-cert", certificate, "--tls-key", key);
  await scenario(overCurl(`https://${daemon.http}`, "--cacert", certificate), daemon);
});

test("plain curl, over a Unix socket that a killed daemon left", async (context) => {
  const daemon = await startDaemon(context);
  await daemon.makeAdminToken();
  const socket = path.join(daemon.folder, "http.socket");
  daemon.http = `unix:${socket}`;
  for (let start = 0; start < 2; start++) {
    await daemon.stop("SIGKILL");
    await daemon.start();
  }
  await scenario(overCurl("http://localhost", "--unix-socket", socket), daemon);
});

test("the manual's commands work as written", async (context) => {
  const daemon = await startDaemon(context);
  const root = path.dirname(PROTOS);
  const commands = [...readFileSync(path.join(root, "docs/http.md"), "utf8").matchAll(/```sh\n(.*?)```/gs)];
  const script = commands.map(([, text]) => text.replaceAll("127.0.0.1:8080", daemon.http)).join("");
  const env = { ...process.env, no_proxy: "*" };
  const { stdout } = await run("bash", ["-euo", "pipefail", "-c", script], {
    cwd: root,
    env,
    maxBuffer: 1e8,
  });
  assert.match(stdout, /"name":"jobs\/1"[^]*"passed":true[^]*"passed": true/);
});
