// Each of the clients that must be able to use the API, behind one interface of JSON in and JSON out.
import { execFile } from "node:child_process";

import { type DescMethod, fromJson, type JsonValue, toJson } from "@bufbuild/protobuf";
import { ConnectError, createClient, type Transport } from "@connectrpc/connect";
import { codeToString } from "@connectrpc/connect/protocol-connect";
import { createGrpcTransport } from "@connectrpc/connect-node";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";

import { type Daemon, PROTOS } from "./daemon.ts";

export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Gives all the messages of the answer, or throws a Refusal. */
export type Caller = (method: DescMethod, request: JsonValue, token: string) => Promise<JsonValue[]>;

function overTransport(transport: Transport): Caller {
  return async (method, request, token) => {
    const call = createClient(method.parent, transport)[method.localName];
    try {
      const answer = call(fromJson(method.input, request), { headers: { authorization: `Bearer ${token}` } });
      const messages = method.methodKind === "unary" ? [await answer] : await Array.fromAsync(answer);
      return messages.map((message) => toJson(method.output, message));
    } catch (error) {
      const { code, rawMessage } = ConnectError.from(error);
      throw new Refusal(codeToString(code), rawMessage);
    }
  };
}

function runWith(input: Buffer | string, program: string, words: string[]) {
  return new Promise<{ failed: boolean; out: Buffer; err: string }>((resolve) => {
    const child = execFile(program, words, { encoding: "buffer", maxBuffer: 1e8 }, (error, out, err) =>
      resolve({ failed: error !== null, out, err: String(err) }),
    );
    child.stdin?.end(input);
  });
}

function refuse({ code, message }: { code: string; message: string }): never {
  throw new Refusal(code, message);
}

function urlOf(base: string, method: DescMethod) {
  return `${base}/${method.parent.typeName}/${method.name}`;
}

function overBuf(base: string, protocol: string): Caller {
  return async (method, request, token) => {
    const words = [
      "curl",
      "--schema",
      PROTOS,
      "--protocol",
      protocol,
      "-H",
      `authorization: Bearer ${token}`,
    ];
    const { failed, out, err } = await runWith(JSON.stringify(request), "buf", [
      ...words,
      "-d",
      "@-",
      urlOf(base, method),
    ]);
    if (failed) refuse(JSON.parse(err));
    return JSON.parse(`[${String(out).replaceAll(/\}\n\{/g, "},{")}]`);
  };
}

export function overCurl(base: string, ...flags: string[]): Caller {
  return async (method, request, token) => {
    const send = (body: Buffer | string, type: string) => {
      const headers = ["-H", `authorization: Bearer ${token}`, "-H", `content-type: ${type}`];
      const words = [
        "-sS",
        "--noproxy",
        "*",
        "--fail-with-body",
        ...flags,
        ...headers,
        "--data-binary",
        "@-",
      ];
      return runWith(body, "curl", [...words, urlOf(base, method)]);
    };
    const json = Buffer.from(JSON.stringify(request));
    if (method.methodKind === "unary") {
      const { failed, out, err } = await send(json, "application/json");
      if (out.length === 0) throw new Error(err);
      return failed ? refuse(JSON.parse(String(out))) : [JSON.parse(String(out))];
    }
    const prefix = Buffer.alloc(5);
    prefix.writeUInt32BE(json.length, 1);
    const { out } = await send(Buffer.concat([prefix, json]), "application/connect+json");
    const frames = [];
    for (let at = 0; at < out.length; at += 5 + out.readUInt32BE(at + 1)) {
      frames.push(JSON.parse(out.toString("utf8", at + 5, at + 5 + out.readUInt32BE(at + 1))));
    }
    const { error } = frames.pop();
    return error ? refuse(error) : frames;
  };
}

export const CALLERS: Record<string, (daemon: Daemon) => Caller> = {
  "native gRPC": ({ grpc }) => overTransport(createGrpcTransport({ baseUrl: `http://${grpc}` })),
  "connect-web, Connect in JSON": ({ url }) => overTransport(createConnectTransport({ baseUrl: url })),
  "connect-web, Connect in binary": ({ url }) =>
    overTransport(createConnectTransport({ baseUrl: url, useBinaryFormat: true })),
  "connect-web, Connect with GET": ({ url }) =>
    overTransport(createConnectTransport({ baseUrl: url, useBinaryFormat: true, useHttpGet: true })),
  "connect-web, gRPC-Web": ({ url }) => overTransport(createGrpcWebTransport({ baseUrl: url })),
  "buf curl, Connect": ({ url }) => overBuf(url, "connect"),
  "buf curl, gRPC-Web": ({ url }) => overBuf(url, "grpcweb"),
  "plain curl": ({ url }) => overCurl(url),
};
