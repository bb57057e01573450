import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { APIGatewayProxyEventV2 } from "aws-lambda";
import { buildSchema } from "graphql";
import { createHandler } from "graphql-http/lib/use/http";
import { createGateway, type Endpoints } from "./gateway.js";

/** Stands in for a carrier's API. */
const carrierApi = createHandler({
  schema: buildSchema("type Parcel { code: String!, status: String! } type Query { parcel(code: String!): Parcel }"),
  rootValue: { parcel: ({ code }: { code: string }) => ({ code, status: "In transit" }) },
});

async function listen(listener: RequestListener, port: number): Promise<{ server: Server; url: string }> {
  const server = createServer(listener).listen(port, "127.0.0.1");
  await once(server, "listening");
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql` };
}

/** Serves the Lambda handler and the carrier's stand-in on 127.0.0.1. */
export async function serveGateway(databases: Omit<Endpoints, "carrier">, port: number) {
  const carrier = await listen(carrierApi, 0);
  const handler = createGateway({ ...databases, carrier: carrier.url });
  const gateway = await listen(async (request, response) => {
    const [rawPath, rawQueryString = ""] = (request.url ?? "").split("?");
    const { method, headers } = request;
    const event = { rawPath, rawQueryString, headers, requestContext: { http: { method } }, body: await text(request) };
    await handler(event as APIGatewayProxyEventV2).then(
      (reply) => response.writeHead(reply.statusCode ?? 200, reply.headers as Record<string, string>).end(reply.body),
      () => response.writeHead(502).end("An upstream API does not answer.\n"),
    );
  }, port);
  return { gateway, carrier };
}

if (process.argv[1] === import.meta.filename) {
  const databases = { customers: "http://127.0.0.1:4001/graphql", orders: "http://127.0.0.1:4002/graphql" };
  console.log(`The gateway is at ${(await serveGateway(databases, 4000)).gateway.url}`);
}
