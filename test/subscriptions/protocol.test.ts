import { once } from "node:events";
import { expect, test } from "vitest";
import WebSocket from "ws";
import { codes, serveApp, startApp, times } from "../support/app.js";
import { embedded } from "../support/engines.js";
import { eventually, rawSocket, socketUrl } from "../support/sockets.js";

const query = "subscription { _changesNote { id } }";
const subscribe = (id, payload = { query }) => ({ type: "subscribe", id, payload });

async function start() {
  const app = await startApp(embedded, "type Note { n: Int }");
  const init = { type: "connection_init", payload: { Authorization: `Bearer ${app.admin.secret}` } };
  return { app, init, url: await serveApp(app) };
}

test("each breach of the protocol closes the socket with its code", async () => {
  const { app, url, init } = await start();
  const cases = [
    [4400, "not JSON"],
    [4400, { type: "next", id: "1" }],
    [4400, init, subscribe(5)],
    [4400, init, subscribe("1", { query: 5 })],
    [4400, { type: "connection_init", payload: { authorization: 5 } }],
    [4401, subscribe("1")],
    [4403, { type: "connection_init" }],
    [4403, { type: "connection_init", payload: { authorization: "Bearer wrong" } }],
    [4408],
    [4409, init, subscribe("é".repeat(200)), subscribe("é".repeat(200))],
    [4429, init, init],
    [1009, "x".repeat(200_000)],
  ];
  const closed = cases.map(async ([, ...messages]) => {
    const socket = await rawSocket(url);
    socket.send(...messages);
    return socket.closed;
  });
  expect(await Promise.all(closed)).toEqual(cases.map(([code]) => code));
  expect(app.logs.filter(({ level }) => level !== "info")).toEqual([]);
});

test("a bad operation ends alone, a ping is answered, and a connection has at most 100 subscriptions", async () => {
  const { url, init } = await start();
  const { send, received } = await rawSocket(url);
  const bad = ["subscription { nope }", "subscription($id: ID!) { _changesNote(_where: { _id: { eq: $id } }) { id } }"];
  send(init, ...bad.map((text) => subscribe("bad", { query: text })), ...times(101, (n) => subscribe(`${n}`)), {
    type: "ping",
  });
  await eventually(() => expect(received.at(-1)).toEqual({ type: "pong" }));
  expect(received.map(({ type, id, payload }) => [type, id, payload?.[0].message])).toEqual([
    ["connection_ack", undefined, undefined],
    ["error", "bad", "Cannot query field 'nope' on type 'Subscription'."],
    ["error", "bad", 'Variable "$id" of required type "ID!" was not provided.'],
    ["error", "100", "A connection is limited to 100 subscriptions."],
    ["pong", undefined, undefined],
  ]);
});

test("another subprotocol is refused, and so is a subscription over HTTP", async () => {
  const { app, url } = await start();
  const [error] = await once(new WebSocket(socketUrl(url), "graphql-ws"), "error");
  expect([error.message, codes(await app.admin.graphql(query))]).toEqual([
    "Unexpected server response: 400",
    ["invalid argument"],
  ]);
});
