import { invalidArgument, VivariumError } from "../errors.js";
import type { RequestContext } from "../request.js";
import type { DatabaseState } from "../store/database-state.js";
import type { Ref } from "../store/document.js";
import { newVersion } from "../store/ids.js";
import { passwordKey } from "../store/keys.js";
import type { Item, Key } from "../store/table/table.js";
import { countTry } from "./rate-limit.js";

/** OWASP's minimum for argon2id. */
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };
const MIN_LENGTH = 8;
const MAX_LENGTH = 1024;
const FAILURES = { tries: 15, seconds: 900 };

export function readPassword(value: unknown, name: string, isNew: boolean): string {
  const least = isNew ? MIN_LENGTH : 0;
  if (typeof value === "string" && value.length >= least && value.length <= MAX_LENGTH) return value.normalize("NFKC");
  throw invalidArgument(`"${name}" must be text of ${least} to ${MAX_LENGTH} characters.`);
}

export async function hashPassword(password: string): Promise<string> {
  const { default: argon2 } = await import("argon2");
  return argon2.hash(password, { type: argon2.argon2id, ...COST });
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

/**
 * Returns the stored password if this is it. An unknown user gets the same answer for the same work. The try is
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
  const { default: argon2 } = await import("argon2");
  const matches = stored?.body
    ? await argon2.verify(stored.body, password)
    : await hashPassword(password).then(() => false);
  if (!stored || !matches) throw authenticationFailed();
  await forgive();
  return stored;
}
