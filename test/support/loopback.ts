import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A server on 127.0.0.1 for the length of a test. */
export async function listenOnLoopback(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  const close = () => {
    server.close();
    server.closeAllConnections();
  };
  onTestFinished(close);
  return { url: `http://127.0.0.1:${server.address().port}`, close };
}

/** `answer` gets the request and its body, and gives the JSON to send. */
export const serveJson = (answer) =>
  listenOnLoopback(async (request, response) => {
    const { status = 200, json } = await answer(request, (await buffer(request)).toString());
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(json));
  });
