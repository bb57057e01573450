import type { Context } from "aws-lambda";
import { VivariumError } from "./errors.js";
import type { Runtime } from "./runtime.js";
import { type Cost, metered, noCost } from "./store/table/metered.js";
import type { Table } from "./store/table/table.js";

/** One invocation: a request, a trigger or a run of the worker. */
export interface RequestContext {
  readonly runtime: Runtime;
  readonly id: string;
  /** The runtime's table, counting into `cost`. */
  readonly table: Table;
  readonly cost: Cost;
  readonly startedAt: number;
  /** The `Date.now()` by which the answer must be on its way. */
  readonly deadline: number;
  readonly sourceIp?: string;
}

/** Time kept back for the answer to be sent. */
const REPLY_MS = 1000;

type Invocation = Pick<Context, "awsRequestId" | "getRemainingTimeInMillis">;

export function newRequest(runtime: Runtime, invocation: Invocation, sourceIp?: string): RequestContext {
  const cost = noCost();
  const startedAt = Date.now();
  const deadline = startedAt + invocation.getRemainingTimeInMillis() - REPLY_MS;
  const table = metered(runtime.table, cost);
  return { runtime, id: invocation.awsRequestId, startedAt, deadline, sourceIp, cost, table };
}

/** The one line that each request logs. It holds no user's text. */
export function logRequest(
  { runtime, id, startedAt, cost }: RequestContext,
  about: { route: string; status?: number },
): void {
  runtime.log({ level: "info", requestId: id, ...about, ms: Date.now() - startedAt, ...cost });
}

/** Stops work that has run out of time, at a point where nothing has been stored. */
export function assertTimeLeft(request: RequestContext, neededMs = 0): void {
  if (Date.now() + neededMs < request.deadline) return;
  throw new VivariumError(
    "time out",
    "The request ran out of time, and nothing of it was stored. Ask for less at once.",
  );
}

/** Whether long work should start another batch. */
export const hasTimeLeft = (request: RequestContext): boolean => Date.now() + 4000 < request.deadline;
