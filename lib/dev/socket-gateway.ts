import { randomUUID } from "node:crypto";
import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { type SocketEvent, createHandler as socketHandler } from "../../lambda/handlers/socket.js";
import { createHandler as streamHandler } from "../../lambda/handlers/stream.js";
import { LIMITS } from "../../lambda/limits.js";
import { CONNECTION_LIFE_MS, type Sockets, SUBPROTOCOL } from "../../lambda/subscriptions/connection.js";
import { INIT_WAIT_MS } from "../../lambda/subscriptions/protocol.js";
import type { LocalBackend } from "./backend.js";
import { lambdaContext } from "./events.js";

/** A client that has left this much unread counts as gone. */
const MAX_BUFFERED_BYTES = 8 * 1024 * 1024;
const MAX_REASON_BYTES = 120;
const HEARTBEAT_MS = 30_000;

function localSockets(id: string, open: ReadonlyMap<string, WebSocket>): Sockets {
  return {
    id,
    async send(connectionId, text) {
      const socket = open.get(connectionId);
      if (socket && socket.bufferedAmount > MAX_BUFFERED_BYTES) socket.terminate();
      if (!socket || socket.readyState !== socket.OPEN) return false;
      socket.send(text);
      return true;
    },
    async close(connectionId, code, reason) {
      open.get(connectionId)?.close(code, Buffer.from(reason).subarray(0, MAX_REASON_BYTES).toString());
    },
  };
}

/** Ends a socket whose client stops answering, or that has lived as long as API Gateway allows. */
function watchLife(socket: WebSocket, connectedAt: number): NodeJS.Timeout {
  let answered = true;
  socket.on("pong", () => {
    answered = true;
  });
  return setInterval(() => {
    if (!answered) socket.terminate();
    else if (Date.now() - connectedAt >= CONNECTION_LIFE_MS) socket.close(1001, "Going away");
    else socket.ping();
    answered = false;
  }, HEARTBEAT_MS).unref();
}

/** Stands where the WebSocket API would, at `/graphql` of an HTTP server. */
export function serveSockets(server: Server, backend: LocalBackend): void {
  const { runtime, stream } = backend;
  const open = new Map<string, WebSocket>();
  // Another process on a shared table has connections of its own, which this one must not take for dead.
  const sockets = localSockets(runtime.leaseMs === 0 ? "local" : randomUUID(), open);
  const [onSocket, onStream] = [socketHandler(runtime, sockets), streamHandler(runtime, sockets)];
  const upgrader = new WebSocketServer({
    noServer: true,
    maxPayload: LIMITS.messageBytes,
    handleProtocols: () => SUBPROTOCOL,
  });

  function accept(socket: WebSocket, about: Omit<SocketEvent["requestContext"], "eventType">): void {
    open.set(about.connectionId, socket);
    stream.consumer = (Records) => backend.guarded(onStream({ Records }, lambdaContext()));
    let last: Promise<void> = Promise.resolve();
    const pass = (eventType: "MESSAGE" | "DISCONNECT", body?: string): void => {
      const event = { requestContext: { ...about, eventType }, body };
      last = backend.guarded(last.then(() => onSocket(event, lambdaContext())));
    };
    const life = watchLife(socket, about.connectedAt);
    // A pong asks for nothing, and has the handler close a connection that is still not initialised.
    const initWait = setTimeout(() => pass("MESSAGE", '{"type":"pong"}'), INIT_WAIT_MS + 10).unref();
    socket.on("message", (data, isBinary) => (isBinary ? socket.close(1003) : pass("MESSAGE", String(data))));
    // `ws` closes the socket itself after a broken frame.
    socket.on("error", () => undefined);
    socket.on("close", () => {
      clearInterval(life);
      clearTimeout(initWait);
      open.delete(about.connectionId);
      if (open.size === 0) stream.consumer = undefined;
      pass("DISCONNECT");
    });
  }

  server.on("upgrade", async (message: IncomingMessage, raw: Duplex, head: Buffer) => {
    raw.on("error", () => raw.destroy());
    const about = {
      connectionId: randomUUID(),
      connectedAt: Date.now(),
      identity: { sourceIp: message.socket.remoteAddress },
    };
    const headers = message.headers as SocketEvent["headers"];
    const { statusCode, body = "" } = /^\/graphql\/?(\?|$)/.test(message.url ?? "")
      ? await onSocket({ requestContext: { ...about, eventType: "CONNECT" }, headers }, lambdaContext())
      : { statusCode: 404, body: "WebSockets are served at /graphql." };
    if (statusCode === 200) upgrader.handleUpgrade(message, raw, head, (socket) => accept(socket, about));
    else raw.end(`HTTP/1.1 ${statusCode} Refused\r\nConnection: close\r\n\r\n${body}`);
  });
}
