import { type Caller, isBuiltInRole } from "../auth/caller.js";
import { assertShallow } from "../input-size.js";
import type { RequestContext } from "../request.js";
import type { Catalog, CollectionType, Field } from "../schema/catalog.js";
import { named } from "../schema/lookup.js";
import { deleteDocument } from "../store/deletion.js";
import type { Doc, Ref } from "../store/document.js";
import type { Step } from "../store/step.js";
import { type Mode, type Transaction, transact } from "../store/transaction.js";
import type { View } from "../store/view.js";
import type { Explanation } from "./explanation.js";
import { Gate } from "./gate.js";
import { covers, type Mask } from "./mask.js";
import { Reader, type Visible } from "./reader.js";
import { rolesOf } from "./roles.js";
import { Edit } from "./writes/edit.js";

export interface WriteOptions {
  readonly action?: "SIGNUP";
  /** The input came through a GraphQL type, which may be a user's own with fields that the stored type lacks. */
  readonly declaredInput?: boolean;
}

/** A transaction bound to a caller: the only way from a resolver, a function or a route to the documents. */
export class Database {
  readonly catalog: Catalog;
  readonly #sent = new Map<string, Mask>();
  readonly #readers = new WeakMap<View, Reader>();

  constructor(
    readonly transaction: Transaction,
    readonly caller: Caller,
    readonly gate: Gate,
  ) {
    this.catalog = transaction.state.live.catalog;
  }

  /** The caller's role names, a built-in one first. */
  get roles(): readonly string[] {
    const { builtInRole, roles } = this.gate.rights;
    return builtInRole ? [builtInRole, ...roles] : roles;
  }

  /** Reads on which later writes may depend. */
  get reader(): Reader {
    return this.#readerOf(this.transaction.view);
  }

  /** The same transaction and identity, with one role's rights in place of the caller's. */
  withRole(role: string): Database {
    const builtInRole = isBuiltInRole(role) ? role : undefined;
    if (!builtInRole && !named(this.catalog.roles, role))
      throw new TypeError(`A function asks for the role "${role}", which is not declared.`);
    const shared = this.gate.rights.roles.filter((name) => named(this.catalog.roles, name)?.public);
    const rights = { builtInRole, roles: builtInRole ? shared : [role, ...shared] };
    return new Database(
      this.transaction,
      this.caller,
      new Gate(this.catalog, this.caller, rights, this.gate.explanation),
    );
  }

  /** Reads that only shape the answer. */
  get results(): Reader {
    return this.#readerOf(this.transaction.view.relaxed("none"));
  }

  /** The result is for `results.see`, not for the caller's eyes. */
  async create(type: CollectionType, input: unknown, options: WriteOptions = {}): Promise<Doc> {
    assertShallow(input);
    return this.transaction.step(async (step) => {
      const edit = new Edit(step, this.gate, options.declaredInput ?? false);
      return this.#finish(step, edit, await edit.create(type, input, options.action));
    });
  }

  /** Null for a missing document, and for a hidden one that no rule lets the caller update. */
  async update(type: CollectionType, id: string, input: unknown, options: WriteOptions = {}): Promise<Doc | null> {
    assertShallow(input);
    return this.transaction.step(async (step) => {
      this.gate.requireRule("UPDATE", type.name);
      const doc = await step.get({ collection: type.collection, id });
      if (!doc) return null;
      const old = step.before.subject(doc);
      const known =
        (await this.gate.visible(doc, step.before)) ??
        (await this.gate.allowed("UPDATE", type.name, step.before, [{ doc: old, old, new: old }]));
      if (!known) return null;
      const edit = new Edit(step, this.gate, options.declaredInput ?? false);
      await edit.update(doc, input);
      return this.#finish(step, edit, doc);
    });
  }

  /** What the caller could see of the document. Null for a missing one, and for a hidden one, deleted or not. */
  delete(type: CollectionType, id: string): Promise<Visible | null> {
    return this.transaction.step(async (step) => {
      this.gate.requireRule("DELETE", type.name);
      const doc = await step.get({ collection: type.collection, id });
      if (!doc) return null;
      const [visible, allowed] = await Promise.all([
        this.#readerOf(step.before).see(doc),
        this.gate.allowed("DELETE", type.name, step.before, [{ doc: step.before.subject(doc) }]),
      ]);
      if (!allowed && visible) throw this.gate.deny("DELETE", type.name);
      if (allowed) await deleteDocument(this.transaction.request, step, doc);
      return visible;
    });
  }

  /** Throws unless the caller may call a `@resolver` field of a root or of `parent`. */
  async authorizeCall(owner: string, field: Field, values: Record<string, unknown>, parent?: Doc): Promise<void> {
    const { view } = this.transaction;
    const situation = { args: { field, values }, doc: parent && view.subject(parent) };
    if (!covers(await this.gate.allowed("CALL", owner, view, [situation]), [field.name]))
      throw this.gate.deny("CALL", owner, [field.name]);
  }

  async #finish(step: Step, edit: Edit, ref: Ref): Promise<Doc> {
    for (const [id, mask] of await edit.finish()) this.#sent.set(id, mask);
    return (await step.getEvenIfExpired(ref)) as Doc;
  }

  #readerOf(view: View): Reader {
    const reader = this.#readers.get(view) ?? new Reader(this.gate, view, this.#sent);
    this.#readers.set(view, reader);
    return reader;
  }
}

/** Runs `work` as one transaction with a caller's rights. Roles are fixed when it begins. */
export function runAs<T>(
  request: RequestContext,
  caller: Caller,
  mode: Mode,
  work: (db: Database) => T | Promise<T>,
  newExplanation?: () => Explanation,
): Promise<T> {
  let { identityItem } = caller;
  return transact(request, caller.database, mode, async (transaction) => {
    if (caller.identity && identityItem) transaction.stored.admit(caller.identity.collection, identityItem);
    // It may be what the first attempt conflicted on.
    identityItem = undefined;
    const explanation = newExplanation?.();
    // Every request of a caller reads what its roles depend on, so none of that is a condition of the commit.
    const roles = await rolesOf(caller, transaction.view.relaxed("none"), explanation);
    const gate = new Gate(
      transaction.state.live.catalog,
      caller,
      { builtInRole: caller.builtInRole, roles },
      explanation,
    );
    return work(new Database(transaction, caller, gate));
  });
}
