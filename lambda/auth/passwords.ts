import { invalidArgument, VivariumError } from "../errors.js";
import type { RequestContext } from "../request.js";
import type { DatabaseState } from "../store/database-state.js";
import type { Ref } from "../store/document.js";
import { newVersion } from "../store/ids.js";
import { passwordKey } from "../store/keys.js";
import { type Item, type Key, tryCommit } from "../store/table/table.js";
import { countTry } from "./rate-limit.js";

/** OWASP's minimum for argon2id. */
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };
const MIN_LENGTH = 8;
const MAX_LENGTH = 1024;
const FAILURES = { tries: 15, seconds: 900 };

export function readPassword(value: unknown, name: string, isNew: boolean): string {
  const least = isNew ? MIN_LENGTH : 0;
  if (typeof value === "string" && value.length >= least && value.length <= MAX_LENGTH) return value;
  throw invalidArgument(`"${name}" must be text of ${least} to ${MAX_LENGTH} characters.`);
}

export async function hashPassword(password: string): Promise<string> {
  const { default: argon2 } = await import("argon2");
  return argon2.hash(password.normalize("NFKC"), { type: argon2.argon2id, ...COST });
}

export const passwordItem = (state: DatabaseState, identity: Ref, hash: string): Item => ({
  ...passwordKey(state, identity),
  version: newVersion(),
  body: hash,
});

/** With no user, a key that holds nothing, so that the same read is made. */
export const passwordKeyOf = (state: DatabaseState, user: Ref | null): Key =>
  passwordKey(state, user ?? { collection: "", id: "0" });

export const authenticationFailed = (): VivariumError =>
  new VivariumError("authentication failed", "The instance was not found or provided password was incorrect.");

/** Fauna's kind of hash, at a cost that a login can afford. */
export const isBcrypt = (hash: unknown): hash is string =>
  typeof hash === "string" && /^\$2[aby]\$(0[4-9]|1[0-4])\$[./A-Za-z0-9]{53}$/.test(hash);

async function matches(hash: string | undefined, password: string): Promise<boolean> {
  if (hash?.startsWith("$argon2")) return (await import("argon2")).default.verify(hash, password.normalize("NFKC"));
  // Without this work a missing password, or Fauna's cheap hash, would show in the time taken.
  await hashPassword(password);
  return hash !== undefined && (await import("bcryptjs")).compare(password, hash);
}

/**
 * Returns the stored password if this is it, upgraded if it came from Fauna. An unknown user gets the same answer for the same work. The try is
 * counted first, so that guesses sent at once cannot outrun the limit.
 */
export async function checkPassword(
  request: RequestContext,
  state: DatabaseState,
  account: string,
  stored: Item | undefined,
  password: string,
): Promise<Item> {
  const forgive = await countTry(request, state, `password/${account}`, FAILURES);
  if (!(await matches(stored?.body, password)) || !stored) throw authenticationFailed();
  await forgive();
  if (!isBcrypt(stored.body)) return stored;
  const item = { ...stored, version: newVersion(), body: await hashPassword(password) };
  if (await tryCommit(request.table, [{ kind: "put", item, if: { version: stored.version } }])) return item;
  return checkPassword(request, state, account, await request.table.get(stored), password);
}
