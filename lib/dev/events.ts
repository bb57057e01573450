import { randomUUID } from "node:crypto";
import type { APIGatewayProxyEventV2, Context } from "aws-lambda";

const GATEWAY_TIMEOUT_MS = 29_000;

export interface RawRequest {
  readonly method: string;
  /** The path and query string. */
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly body?: Buffer;
  readonly sourceIp?: string;
}

export function lambdaContext(timeoutMs = GATEWAY_TIMEOUT_MS): Context {
  const endsAt = Date.now() + timeoutMs;
  return { awsRequestId: randomUUID(), getRemainingTimeInMillis: () => endsAt - Date.now() } as Context;
}

/** The event that API Gateway would send. Our handlers read no more of one than this. */
export function gatewayEvent(
  { method, url, headers, body, sourceIp = "127.0.0.1" }: RawRequest,
  routeKey: string,
  pathParameters?: Record<string, string>,
): APIGatewayProxyEventV2 {
  const [rawPath = "", ...query] = url.split("?");
  const requestContext = {
    routeKey,
    http: { method, path: rawPath, sourceIp },
  } as APIGatewayProxyEventV2["requestContext"];
  // Always base64 here, so that a schema in another encoding than UTF-8 arrives whole under any Content-Type.
  return {
    version: "2.0",
    routeKey,
    rawPath,
    rawQueryString: query.join("?"),
    headers,
    pathParameters,
    requestContext,
    body: body?.toString("base64"),
    isBase64Encoded: true,
  };
}
