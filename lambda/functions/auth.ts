import {
  authenticationFailed,
  checkPassword,
  hashPassword,
  passwordItem,
  passwordKeyOf,
  readPassword,
} from "../auth/passwords.js";
import { invalidSecret } from "../auth/secrets.js";
import {
  DEFAULT_TTL_SECONDS,
  endSessionsIn,
  issueToken,
  MAX_TTL_SECONDS,
  readMeta,
  readTtl,
  tokenKey,
  tokenUntil,
} from "../auth/tokens.js";
import {
  hasCode,
  instanceNotFound,
  invalidArgument,
  limitExceeded,
  permissionDenied,
  VivariumError,
} from "../errors.js";
import { isRecord } from "../json.js";
import { LIMITS } from "../limits.js";
import type { Database } from "../policy/database.js";
import { isCollection, named } from "../schema/lookup.js";
import { type Ref, refId, sameRef } from "../store/document.js";
import { parseId } from "../store/ids.js";
import type { Step } from "../store/step.js";
import type { Transaction } from "../store/transaction.js";
import type { Auth, TokenOptions } from "./api.js";

const hashings = new WeakMap<Transaction, number>();

/** A function's `auth`. `missedAccount` names the last lookup that failed, so that guesses at an unknown user are limited too. */
export function authFor(db: Database, missedAccount: () => string): Auth {
  const { transaction, caller } = db;
  const { request, state } = transaction;

  function refOf(user: unknown): Ref {
    const type = isRecord(user) ? named(db.catalog.types, String(user.__typename)) : undefined;
    if (!isRecord(user) || !isCollection(type)) throw invalidArgument("auth takes a document that db gave.");
    return { collection: type.collection, id: parseId(user._id) };
  }

  function ownOrAny(user: unknown, what: string): Ref {
    const ref = refOf(user);
    if (db.gate.exempts("UPDATE") || sameRef(caller.identity, ref)) return ref;
    throw permissionDenied(`auth.${what} needs the server role, except on the caller's own identity.`);
  }

  function countHashing(): void {
    const count = (hashings.get(transaction) ?? 0) + 1;
    hashings.set(transaction, count);
    if (count > LIMITS.passwordChecks)
      throw limitExceeded(`A request is limited to ${LIMITS.passwordChecks} password checks.`);
  }

  async function check(user: unknown, password: unknown): Promise<Ref> {
    countHashing();
    const ref = user === null || user === undefined ? null : refOf(user);
    // Reading through the transaction sees a password that it has just set, and keeps a login from outliving a change.
    const stored = await transaction.view.getItem(passwordKeyOf(state, ref));
    await checkPassword(
      request,
      state,
      ref ? refId(ref) : missedAccount(),
      stored,
      readPassword(password, "password", false),
    );
    if (!ref) throw authenticationFailed();
    return ref;
  }

  async function assertExists(step: Step, ref: Ref): Promise<void> {
    if (!(await step.relaxed("none").get(ref))) throw instanceNotFound("That user does not exist.");
  }

  const issue = (ref: Ref, { ttl = DEFAULT_TTL_SECONDS, meta }: TokenOptions = {}) =>
    transaction.step(async (step) => {
      await assertExists(step, ref);
      return issueToken(step, ref, tokenUntil(step.now + readTtl(ttl, MAX_TTL_SECONDS) * 1000, readMeta(meta)));
    });

  return {
    login: async (user, password, options) => issue(await check(user, password), options),
    identify: (user, password) =>
      check(user, password).then(
        () => true,
        (error: unknown) => (hasCode(error, "authentication failed") ? false : Promise.reject(error)),
      ),
    createToken: async (user, options) => issue(ownOrAny(user, "createToken"), options),
    async setPassword(user, password) {
      const ref = ownOrAny(user, "setPassword");
      countHashing();
      const hash = await hashPassword(readPassword(password, "password", true));
      await transaction.step(async (step) => {
        await assertExists(step, ref);
        step.putItem(passwordItem(state, ref, hash));
        await endSessionsIn(request, step, ref, caller.token?.id);
      });
    },
    logout: (all) =>
      transaction.step(async (step) => {
        const { identity, token } = caller;
        if (!identity || !token)
          throw new VivariumError("missing identity", "Authentication does not contain an identity.");
        // Of two requests that spend one token, only the first commits.
        const key = tokenKey(state, identity, token.id);
        if (!(await step.stored.item(key, "strict"))) throw invalidSecret();
        step.deleteItem(key);
        if (isRecord(all) ? all.all : all) await endSessionsIn(request, step, identity);
      }),
  };
}
