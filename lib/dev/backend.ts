import { randomUUID } from "node:crypto";
import type { APIGatewayProxyEventV2, Context } from "aws-lambda";
import { type Imported, importSchema } from "../../lambda/changes/import-schema.js";
import { describeFailure } from "../../lambda/failure.js";
import { createHandler as data } from "../../lambda/handlers/data.js";
import { createHandler as databases } from "../../lambda/handlers/databases.js";
import { createHandler as exchange } from "../../lambda/handlers/exchange.js";
import { createHandler as graphql } from "../../lambda/handlers/graphql.js";
import { createHandler as hooks } from "../../lambda/handlers/hooks.js";
import { createHandler as importHandler } from "../../lambda/handlers/import.js";
import { createHandler as keys } from "../../lambda/handlers/keys.js";
import { createHandler as login } from "../../lambda/handlers/login.js";
import { createHandler as logout } from "../../lambda/handlers/logout.js";
import { createHandler as password } from "../../lambda/handlers/password.js";
import { createHandler as ping } from "../../lambda/handlers/ping.js";
import { createHandler as reap } from "../../lambda/handlers/reap.js";
import { createHandler as reaper } from "../../lambda/handlers/reaper.js";
import { createHandler as rest } from "../../lambda/handlers/rest.js";
import { createHandler as schema } from "../../lambda/handlers/schema.js";
import { createHandler as signup } from "../../lambda/handlers/signup.js";
import { createHandler as token } from "../../lambda/handlers/token.js";
import { createHandler as whoami } from "../../lambda/handlers/whoami.js";
import { createHandler as worker } from "../../lambda/handlers/worker.js";
import type { HttpReply } from "../../lambda/http/messages.js";
import { type HttpHandler, noRoute } from "../../lambda/http/route.js";
import { newRequest } from "../../lambda/request.js";
import { ROUTES, type RouteName } from "../../lambda/routes.js";
import type { Runtime } from "../../lambda/runtime.js";
import type { SchemaFile } from "../../lambda/schema/compile.js";
import { DatabaseCache } from "../../lambda/store/database-cache.js";
import { ROOT_DATABASE } from "../../lambda/store/database-state.js";
import type { Functions } from "../functions-file.js";

const HANDLERS: Record<RouteName, (runtime: Runtime) => HttpHandler> = {
  ping,
  graphql,
  rest,
  databases,
  data,
  import: importHandler,
  signup,
  login,
  logout,
  whoami,
  password,
  token,
  exchange,
  hooks,
  keys,
  reap,
  schema,
};
const GATEWAY_TIMEOUT_MS = 29_000;
const START_UP_TIMEOUT_MS = 3_600_000;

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

/** The Lambda handlers in one process, with stand-ins for the gateway's routing and the worker's queue. */
export class LocalBackend {
  readonly runtime: Runtime;
  readonly #routes: { routeKey: string; method: string; pattern: RegExp; handler: HttpHandler }[];
  /** Replaced when `functions.ts` is saved. */
  functions: Functions = {};
  #jobs: Promise<void> = Promise.resolve();

  constructor(world: Omit<Runtime, "databases" | "functions" | "wakeWorker">) {
    this.runtime = {
      ...world,
      functions: () => this.functions,
      databases: new DatabaseCache(world.leaseMs),
      wakeWorker: async () => this.#wakeWorker(),
    };
    this.#routes = Object.entries(ROUTES).flatMap(([name, routeKeys]) => {
      const handler = HANDLERS[name as RouteName](this.runtime);
      return routeKeys.map((routeKey) => {
        const [method = "", path = ""] = routeKey.split(" ");
        return {
          routeKey,
          method,
          pattern: new RegExp(`^${path.replace("{path+}", ".+").replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}/?$`),
          handler,
        };
      });
    });
  }

  async handle(request: RawRequest, context = lambdaContext()): Promise<HttpReply> {
    const [path = ""] = request.url.split("?");
    const routes = this.#routes.filter(({ pattern }) => pattern.test(path));
    const route = routes.find(({ method }) => method === request.method);
    if (!route) return noRoute(routes.map(({ method }) => method));
    const {
      statusCode = 200,
      headers,
      body,
    } = await route.handler(gatewayEvent(request, route.routeKey, route.pattern.exec(path)?.groups), context);
    return { status: statusCode, headers: headers as Record<string, string>, body };
  }

  /** Imports in mode `replace`, with each fault named by its file. */
  importFiles(files: readonly SchemaFile[]): Promise<Imported> {
    return importSchema(newRequest(this.runtime, lambdaContext(START_UP_TIMEOUT_MS)), ROOT_DATABASE, files, {
      mode: "replace",
      mayChangeProviders: true,
    });
  }

  /** What the schedule does when deployed. */
  async runSchedule(): Promise<void> {
    await reaper(this.runtime)({}, lambdaContext()).catch((error: unknown) => this.#logFailure(error));
  }

  /** Resolves when the worker has nothing left to do. */
  async idle(): Promise<void> {
    for (let awaited: Promise<void> | undefined; awaited !== this.#jobs; ) {
      awaited = this.#jobs;
      await awaited;
    }
  }

  #wakeWorker(): void {
    this.#jobs = this.#jobs
      .then(() => worker(this.runtime)({}, lambdaContext()))
      .catch((error: unknown) => this.#logFailure(error));
  }

  #logFailure(error: unknown): void {
    this.runtime.log({ level: "error", message: "background work failed", error: describeFailure(error) });
  }
}
