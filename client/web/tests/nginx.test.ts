// The command line and a browser, through the real nginx with deploy/nginx.conf.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import path from "node:path";
import { after, test } from "node:test";

import { eventually, launch, survey } from "./browser.ts";
import { Daemon, ROOT, SMALL_CASE } from "./daemon.ts";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

const daemon = new Daemon();
const inFolder = (name: string) => path.join(daemon.folder, name);
const front = `127.0.0.1:${await freePort()}`;
const flags = ["--http-url", `https://${front}`];
const { certificate, key } = await daemon.makeCertificate();
await daemon.start(...flags);
await daemon.makeAdminToken();

// Only the addresses and the certificate differ from what is shipped.
const site = readFileSync(path.join(ROOT, "deploy/nginx.conf"), "utf8")
  .replace("127.0.0.1:7336", daemon.grpc)
  .replace("127.0.0.1:8080", daemon.http)
  .replace("listen 443", `listen ${front}`)
  .replace("/etc/pfem/server.pem", certificate)
  .replace("/etc/pfem/server.key", key);
const spools = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use};`);
writeFileSync(
  inFolder("nginx.conf"),
  `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${spools.join(" ")} ${site} }`,
);
const nginx = spawn("nginx", ["-p", daemon.folder, "-c", "nginx.conf", "-e", "nginx.log"], {
  env: { PATH: `${process.env.PATH}:/usr/sbin` },
  stdio: "inherit",
});
const browser = await launch();
after(async () => {
  await browser.close();
  nginx.kill();
  await once(nginx, "exit");
  await daemon.remove();
});

const pfem = (...words: string[]) =>
  daemon.pfem(...words, "--server", `tls://${front}`, "--ca-file", certificate, "--patience", "30");
const caseFile = inFolder("small.yaml");
writeFileSync(caseFile, SMALL_CASE);

test("the command line uploads, runs and downloads", async () => {
  // Several chunks, each past nginx's own limit on a body.
  const table = inFolder("long.csv");
  writeFileSync(table, "t,g\n");
  appendFileSync(table, Array.from({ length: 90_000 }, (_, t) => `${t},-9.81${"0".repeat(20)}\n`).join(""));
  const uses = ["--set", `tables.pull.file=${table}`, "--set", "gravity[1]=pull"];
  assert.match(await pfem("run", caseFile, ...uses, "--out", inFolder("results")), /water/);
  assert.ok(existsSync(inFolder("results/report.html")));
  assert.ok(readFileSync(inFolder("results/attached/long.csv")).equals(readFileSync(table)));
  await assert.rejects(pfem("status", "99"), /there is no job 99/);
});

test("both kinds of stream flow while a job runs, and outlast a restart of the daemon", async () => {
  const job = await pfem("submit", caseFile, "--set", "time={end: 150, step: 0.0002}");
  const watched = pfem("watch", job, "--json").catch((error) => error.stdout);

  const page = await browser.newPage({ ignoreHTTPSErrors: true });
  const answered = new Set<string>();
  page.on("response", (response) => response.ok() && answered.add(response.url().split("/").pop()));
  await page.goto((await pfem("status", job, "--json").then(JSON.parse)).page_url);
  await page.getByLabel("Token").fill(daemon.token);
  await page.keyboard.press("Enter");
  const shownTime = async () => parseFloat((await page.locator(".timeline .time").innerText()).slice(4));
  const advances = async () => {
    const before = await shownTime();
    await eventually(async () => assert.ok((await shownTime()) > before));
  };
  await advances();
  await eventually(async () => {
    assert.ok((await survey(page.locator(".stage canvas"), [44, 123, 201])).matching > 0);
  });
  assert.ok(answered.has("WatchJob"), [...answered].join());

  await daemon.stop();
  await daemon.start(...flags);
  await advances();
  await pfem("cancel", job);
  await page.getByRole("status", { name: "State" }).getByText("cancelled").waitFor();
  const events = (await watched).trim().split("\n").map(JSON.parse);
  assert.deepEqual(
    events.map((event) => Number(event.number)),
    events.map((_, index) => index + 1),
  );
  assert.equal(events.at(-1).state_change.state, "CANCELLED");
});
