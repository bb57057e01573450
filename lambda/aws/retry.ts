import { setTimeout as sleep } from "node:timers/promises";
import { VivariumError } from "../../errors.js";

const PATIENCE_MS = 8000;
const REFUSALS = /Throttl|ProvisionedThroughputExceeded|RequestLimitExceeded/;
const NETWORK_FAULTS = /^(ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|TimeoutError|TransactionInProgress)/;

export interface SdkError extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number };
  CancellationReasons?: { Code?: string }[];
}

/** Thrown by an attempt that did part of its work, to have the rest tried after a pause. */
export class Unprocessed extends Error {}

export const reasonsOf = (error: SdkError): string[] => [
  error.name,
  ...(error.CancellationReasons ?? []).map(({ Code = "" }) => Code),
];

/** Retries passing faults. `inDoubt` tells an attempt that an earlier one may have gone through unseen. */
export async function withRetries<T>(attempt: (inDoubt: boolean) => Promise<T>): Promise<T> {
  const giveUpAt = Date.now() + PATIENCE_MS;
  for (let count = 0, inDoubt = false; ; count++) {
    try {
      return await attempt(inDoubt);
    } catch (thrown) {
      const error = thrown as SdkError;
      const refused = error instanceof Unprocessed || reasonsOf(error).some((reason) => REFUSALS.test(reason));
      const lost =
        (error.$metadata?.httpStatusCode ?? 0) >= 500 ||
        NETWORK_FAULTS.test(error.code ?? "") ||
        NETWORK_FAULTS.test(error.name);
      if (!refused && !lost) throw error;
      inDoubt ||= !refused;
      if (Date.now() > giveUpAt) throw unavailable(inDoubt, error);
    }
    await sleep(Math.random() * Math.min(1000, 20 * 2 ** count));
  }
}

export const unavailable = (inDoubt: boolean, cause: unknown): Error =>
  new VivariumError(
    "unavailable",
    `The table is not answering. ${inDoubt ? "A write may have been stored." : "Try again."}`,
    { cause },
  );
