import { VivariumError } from "../errors.js";
import type { RequestContext } from "../request.js";
import type { DatabaseState } from "../store/database-state.js";
import { namespace } from "../store/keys.js";
import type { Key } from "../store/table/table.js";
import { sha256 } from "./secrets.js";

/**
 * Counts one try in a fixed window, and throws past the limit. The count is outside any transaction, so a failed
 * request keeps it. The function returned takes the try back.
 */
export async function countTry(
  request: RequestContext,
  state: DatabaseState,
  name: string,
  limit: { tries: number; seconds: number },
): Promise<() => Promise<unknown>> {
  const now = request.runtime.now() / 1000;
  const end = (Math.floor(now / limit.seconds) + 1) * limit.seconds;
  const key: Key = { table: "tokens", pk: `${namespace(state)}/rate/${sha256(name)}`, sk: String(end) };
  const most = Math.min(limit.tries, Number.MAX_SAFE_INTEGER - 1);
  if (await request.table.increment(key, 1, most, end)) return () => request.table.increment(key, -1, most, end);
  const retryAfter = Math.ceil(end - now);
  throw new VivariumError("too many requests", `Too many tries. Wait ${retryAfter} seconds.`, { retryAfter });
}
