// The built programs. PFEM_BIN names their folder, by default build/bin.
import assert from "node:assert/strict";
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

export const ROOT = path.resolve(import.meta.dirname, "../../..");
const BIN = process.env.PFEM_BIN ?? path.join(ROOT, "build/bin");

export const PROTOS = path.join(ROOT, "proto");
export const run = promisify(execFile);

export function examplePath(name: string) {
  return path.join(ROOT, `examples/${name}.yaml`);
}

/** A dam break of 800 triangles. */
export const SMALL_CASE = readFileSync(examplePath("dam-break"), "utf8")
  .replace("0.0073", "0.0292")
  .replace("end: 1", "end: 0.3")
  .replaceAll(/tolerance: \d%/g, "tolerance: 30%");

/** A pfemd on free loopback ports, which it keeps when it is started again. */
export class Daemon {
  readonly folder = mkdtempSync(path.join(tmpdir(), "pfem-web-"));
  grpc = "127.0.0.1:0";
  http = "127.0.0.1:0";
  token = "";
  private process?: ChildProcess;
  private log = "";

  get url() {
    return `http://${this.http}`;
  }

  async start(...flags: string[]) {
    const places = ["--state", path.join(this.folder, "state"), "--listen", this.grpc, "--http", this.http];
    const child = spawn(path.join(BIN, "pfemd"), [...places, "--cores", "1", ...flags]);
    this.process = child;
    child.stderr.on("data", (text) => (this.log += text));
    for await (const line of createInterface(child.stdout)) {
      const [what, , address] = line.split(" ");
      if (what === "listening") this.grpc = address;
      if (what === "http") return void (this.http = address);
    }
    throw new Error(`pfemd did not start:\n${this.log}`);
  }

  async stop(signal: NodeJS.Signals = "SIGTERM") {
    const child = this.process;
    if (child === undefined) return;
    this.process = undefined;
    assert.equal(child.exitCode ?? child.signalCode, null, this.log);
    child.kill(signal);
    const [code] = await once(child, "exit");
    if (signal === "SIGTERM") assert.equal(code, 0, this.log);
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true });
  }

  async pfem(...words: string[]) {
    const env = { ...process.env, PFEM_SERVER: this.grpc, PFEM_TOKEN: this.token };
    return (await run(path.join(BIN, "pfem"), words, { env, maxBuffer: 1e8 })).stdout.trim();
  }

  /** Self-signed, for 127.0.0.1. */
  async makeCertificate() {
    const [certificate, key] = ["server.pem", "server.key"].map((name) => path.join(this.folder, name));
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    await run("openssl", [...request.split(" "), "-out", certificate, "-keyout", key]);
    return { certificate, key };
  }

  /** From then on, calls need one. */
  async makeAdminToken() {
    this.token = await this.pfem("token", "create", "root", "--role", "admin");
  }
}
