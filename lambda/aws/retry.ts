import { setTimeout as sleep } from "node:timers/promises";
import { contended, VivariumError } from "../errors.js";
import { AwsError } from "./client.js";

const PATIENCE_MS = 8000;
const THROTTLED = /Throttl|ProvisionedThroughputExceeded|RequestLimitExceeded/;
const CONFLICT = /^TransactionConflict/;
const NETWORK_FAULTS = /^(ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)/;

/** Thrown by an attempt of which nothing was done, to have it tried again after a pause. */
export class Unprocessed extends Error {}

export const failedFor = (error: unknown, reason: RegExp): boolean =>
  error instanceof AwsError && [error.name, ...error.reasons].some((each) => reason.test(each));

const wasRefused = (error: unknown): boolean =>
  error instanceof Unprocessed ||
  failedFor(error, THROTTLED) ||
  failedFor(error, CONFLICT) ||
  (error instanceof AwsError && error.status === 429);

const wasLost = (error: unknown): boolean =>
  error instanceof AwsError
    ? error.status >= 500 || error.name === "TransactionInProgressException"
    : NETWORK_FAULTS.test((error as NodeJS.ErrnoException).code ?? "");

export const backOff = (count: number): Promise<void> => sleep(Math.random() * Math.min(1000, 10 * 2 ** count));

export const unavailable = (mayHaveWritten: boolean, cause?: unknown): Error =>
  new VivariumError(
    "unavailable",
    `AWS is not answering. ${mayHaveWritten ? "A write may have been stored." : "Try again."}`,
    { cause },
  );

/** Retries passing faults. `inDoubt` tells an attempt that an earlier one may have gone through unseen. */
export async function withRetries<T>(
  attempt: (inDoubt: boolean) => Promise<T>,
  { writes = false, patienceMs = PATIENCE_MS } = {},
): Promise<T> {
  const giveUpAt = Date.now() + patienceMs;
  for (let count = 0, inDoubt = false; ; count++) {
    try {
      return await attempt(inDoubt);
    } catch (error) {
      if (wasLost(error)) inDoubt = true;
      else if (!wasRefused(error)) throw error;
      if (Date.now() > giveUpAt)
        throw failedFor(error, CONFLICT) && !inDoubt ? contended() : unavailable(writes && inDoubt, error);
    }
    await backOff(count);
  }
}
