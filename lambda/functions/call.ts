import { countTry } from "../auth/rate-limit.js";
import { invalidArgument, VivariumError } from "../errors.js";
import { isRecord, own, stringifyJson } from "../json.js";
import type { Database } from "../policy/database.js";
import { type PageRequest, pageSize } from "../policy/paging.js";
import type { Reader } from "../policy/reader.js";
import type { RequestContext } from "../request.js";
import type { Field } from "../schema/catalog.js";
import type { Doc } from "../store/document.js";
import type { Transaction } from "../store/transaction.js";
import { ABORTED, type Definition, type FunctionContext } from "./api.js";
import { authFor } from "./auth.js";
import { collectionsFor } from "./collections.js";
import { storedDocument } from "./documents.js";

export interface Call {
  readonly owner: string;
  readonly field: Field;
  readonly args: Record<string, unknown>;
  readonly paging: PageRequest;
  /** The object that the field is on, given the rights that the function runs with. */
  readonly parent?: { readonly doc?: Doc; read(reader: Reader): unknown };
}

export function definitionOf(exports: Readonly<Record<string, unknown>>, name: string): Definition | undefined {
  const found = own(exports, name);
  return isRecord(found) && typeof found.handler === "function" ? (found as unknown as Definition) : undefined;
}

/** The tries that each request has counted, so that running it again after a conflict does not count them twice. */
const counted = new WeakMap<RequestContext, Map<string, Promise<unknown>>>();
const asked = new WeakMap<Transaction, Map<string, number>>();

function rateLimiter(transaction: Transaction): FunctionContext["rateLimit"] {
  const { request, state } = transaction;
  return async (key, options) => {
    if (!(options?.limit >= 0 && options.seconds >= 1))
      throw invalidArgument("rateLimit takes a key and { limit, seconds }.");
    const [tries, uses] = [
      counted.get(request) ?? new Map<string, Promise<unknown>>(),
      asked.get(transaction) ?? new Map<string, number>(),
    ];
    counted.set(request, tries);
    asked.set(transaction, uses);
    const name = `function/${options.seconds}/${key}`;
    uses.set(name, (uses.get(name) ?? 0) + 1);
    const id = `${uses.get(name)}/${name}`;
    if (!tries.has(id))
      tries.set(id, countTry(request, state, name, { tries: options.limit, seconds: Math.ceil(options.seconds) }));
    await tries.get(id);
  };
}

/** Runs a `@resolver` field's function, and says with whose rights its result is to be read. */
export async function callFunction(
  caller: Database,
  { owner, field, args, paging, parent }: Call,
): Promise<{ value: unknown; reader: Reader }> {
  await caller.authorizeCall(owner, field, args, parent?.doc);
  const { transaction, catalog } = caller;
  const name = field.resolver?.name ?? field.name;
  const definition = definitionOf(transaction.request.runtime.functions(), name);
  if (!definition) {
    throw new VivariumError(
      "transaction aborted",
      `Function ${name} was not implemented yet. Please access your database and provide an implementation for the ${name} function.`,
    );
  }
  const db = definition.role === undefined ? caller : caller.withRole(definition.role);
  const { identity } = caller.caller;
  let missed: unknown;
  const context: FunctionContext = {
    db: collectionsFor(db, (lookup) => {
      missed = lookup;
    }),
    auth: authFor(db, () => stringifyJson(missed ?? null)),
    identity: identity
      ? storedDocument(catalog, { type: transaction.view.typeOf(identity), doc: identity, mask: true })
      : null,
    roles: caller.roles,
    parent: (await parent?.read(db.reader)) ?? null,
    page: { size: pageSize(paging.size), cursor: paging.cursor ?? null },
    sourceIp: transaction.request.sourceIp,
    rateLimit: rateLimiter(transaction),
    afterCommit: (effect) => transaction.effects.push(effect),
  };
  try {
    // Arguments are copied, since GraphQL hands the same ones to a second attempt.
    const value = await definition.handler(structuredClone(args), context);
    await transaction.settled();
    return { value, reader: (definition.resultRole ? db : caller).results };
  } catch (error) {
    throw error instanceof Error && ABORTED in error ? new VivariumError("transaction aborted", error.message) : error;
  }
}
