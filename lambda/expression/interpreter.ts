import type { ASTNode } from "@marcbachmann/cel-js";
import { isRecord, own } from "../json.js";
import { allOf, andThen, type MaybePromise } from "../maybe-async.js";
import { isToMany, named } from "../schema/lookup.js";
import type { Value } from "../store/document.js";
import { AGGREGATES, apply, childrenOf, ExpressionFailure, MACROS, sourceOf, treeOf } from "./library.js";
import type { Scope, Subject } from "./scope.js";
import {
  describe,
  Entity,
  entityOf,
  equals,
  fromJson,
  fromStored,
  isAbsent,
  MISSING,
  Relation,
  refOf,
  resolve,
  toStored,
} from "./values.js";

export type Locals = ReadonlyMap<string, unknown>;

export const NO_LOCALS: Locals = new Map();

const fail = (node: ASTNode, problem: string): never => {
  throw new ExpressionFailure(`${sourceOf(node)} ${problem}`);
};

/** Gives an expression's own failure as a value. A failure of the store is not the expression's to absorb. */
export function attempt(work: () => MaybePromise<unknown>): MaybePromise<unknown> {
  const absorb = (error: unknown): ExpressionFailure => {
    if (error instanceof ExpressionFailure) return error;
    throw error;
  };
  try {
    const result = work();
    return result instanceof Promise ? result.catch(absorb) : result;
  } catch (error) {
    return absorb(error);
  }
}

/** As in CEL, one decisive operand settles `&&` and `||` even if another failed. */
function settle(node: ASTNode, results: unknown[], decisive: boolean): boolean {
  if (results.includes(decisive)) return decisive;
  const odd = results.find((result) => result !== !decisive);
  if (odd instanceof ExpressionFailure) throw odd;
  return odd === undefined ? !decisive : fail(node, "needs true or false");
}

function rethrow(results: unknown[]): unknown[] {
  const failure = results.find((result) => result instanceof ExpressionFailure);
  if (failure) throw failure;
  return results;
}

const entity = (subject: Subject | undefined): unknown => (subject ? new Entity(subject) : MISSING);

/** Walks the library's syntax tree, so that relations load lazily and in batches. It is synchronous until one does. */
export class Interpreter {
  constructor(private readonly scope: Scope) {}

  run(node: ASTNode, locals: Locals): MaybePromise<unknown> {
    const { trace } = this.scope;
    const value = this.#evaluate(node, locals);
    if (!trace || !(node.op === "." || (node.op === "id" && ["identity", "now"].includes(node.args)))) return value;
    return andThen(value, (found) => {
      trace(sourceOf(node), describe(found));
      return found;
    });
  }

  /** With any reference or relation read. */
  resolved(node: ASTNode, locals: Locals): MaybePromise<unknown> {
    return andThen(this.run(node, locals), (value) => resolve(this.scope.catalog, value));
  }

  #all(nodes: ASTNode[], locals: Locals, lazy = false): MaybePromise<unknown[]> {
    return andThen(
      allOf(nodes.map((node) => attempt(() => (lazy ? this.run(node, locals) : this.resolved(node, locals))))),
      rethrow,
    );
  }

  #evaluate(node: ASTNode, locals: Locals): MaybePromise<unknown> {
    switch (node.op) {
      case "value":
        return node.args;
      case "id":
        return locals.has(node.args) ? locals.get(node.args) : this.#variable(node, node.args);
      case ".":
        return andThen(this.resolved(node.args[0], locals), (owner) => this.#member(node, owner, node.args[1]));
      case "[]":
        return andThen(this.#all(node.args, locals), ([owner, key]) => {
          if (Array.isArray(owner) && typeof key === "bigint")
            return key >= 0 && key < owner.length ? owner[Number(key)] : fail(node, "is out of range");
          return typeof key === "string" ? this.#member(node, owner, key) : fail(node, "has no such element");
        });
      case "list":
        return this.#all(node.args, locals, true);
      case "map":
        return andThen(this.#all(node.args.flat(), locals), (flat) =>
          Object.fromEntries(node.args.map((_, at) => [String(flat[2 * at]), flat[2 * at + 1]])),
        );
      case "?:":
        return andThen(this.run(node.args[0], locals), (test) =>
          this.run(node.args[settle(node, [test], true) ? 1 : 2], locals),
        );
      case "&&":
      case "||": {
        const decisive = node.op === "||";
        const side = (at: 0 | 1): MaybePromise<unknown> => attempt(() => this.run(node.args[at], locals));
        return andThen(side(0), (left) =>
          left === decisive ? decisive : andThen(side(1), (right) => settle(node, [left, right], decisive)),
        );
      }
      case "==":
      case "!=":
        return andThen(this.#all(node.args, locals, true), ([a, b]) =>
          andThen(equals(this.scope.catalog, a, b), (same) => same === (node.op === "==")),
        );
      case "in":
        return andThen(this.#all(node.args, locals, true), ([element, container]) =>
          this.#contains(node, container, element),
        );
      case "call": {
        const [name, [argument]] = node.args;
        if (name === "has" && argument) return andThen(this.resolved(argument, locals), (value) => !isAbsent(value));
        if (name === "hasRole" && argument?.op === "value") return this.scope.hasRole?.(String(argument.args)) ?? false;
        break;
      }
      case "rcall":
        if (!MACROS.includes(node.args[0]) && !AGGREGATES.includes(node.args[0])) break;
        return andThen(this.resolved(node.args[1], locals), (list) =>
          Array.isArray(list)
            ? this.#overList(node, node.args[0], list, node.args[2], locals)
            : fail(node, "needs a list"),
        );
    }
    return andThen(this.#all(childrenOf(node), locals), (values) => {
      const mixed = values.some((value) => typeof value === "number") && ["+", "-", "*", "/"].includes(node.op);
      return apply(
        node,
        values.map((value) => (mixed && typeof value === "bigint" ? Number(value) : value === MISSING ? null : value)),
      );
    });
  }

  #variable(node: ASTNode, name: string): MaybePromise<unknown> {
    const { scope } = this;
    if (name === "doc" || name === "old" || name === "new" || name === "identity") return entity(scope[name]);
    if (name === "now") return new Date(scope.now);
    if (name === "token") return { meta: scope.tokenMeta ?? {} };
    if (name === "claims") return scope.claims ?? {};
    if (name === "args") return scope.args?.values ?? {};
    const predicate = named(scope.catalog.predicates, name);
    return predicate ? this.run(treeOf(predicate.expr), NO_LOCALS) : fail(node, "is unknown");
  }

  #member(node: ASTNode, owner: unknown, name: string): MaybePromise<unknown> {
    if (!(owner instanceof Entity))
      return isRecord(owner) && !(owner instanceof Date)
        ? fromJson(own(owner, name))
        : fail(node, "reads a field of null");
    const { catalog } = this.scope;
    const { type, data, doc, source } = owner.subject;
    if (doc && name === "_id") return doc.id;
    if (doc && name === "_ts") return BigInt(doc.ts);
    const field = named(type.fields, name) ?? fail(node, `is not a field of ${type.name}`);
    const stored = (value: Value | undefined): MaybePromise<unknown> =>
      fromStored(catalog, field, field.type, value, source);
    if (field.storage.kind === "computed") {
      const inner = new Interpreter({ ...this.scope, doc: owner.subject, trace: undefined });
      return andThen(inner.resolved(treeOf(field.storage.expr), NO_LOCALS), (value) => stored(toStored(value, field)));
    }
    if (isToMany(field)) return doc ? new Relation(doc, field, source) : [];
    if (field.storage.kind !== "inverse") return stored(own(data, name));
    return doc ? andThen(source.related(doc, field), ([partner]) => entityOf(catalog, partner, source)) : MISSING;
  }

  #contains(node: ASTNode, container: unknown, element: unknown): MaybePromise<boolean> {
    if (container instanceof Relation) {
      const ref = refOf(element);
      return ref !== undefined && container.source.isRelated(container.doc, container.field, ref);
    }
    if (Array.isArray(container))
      return andThen(allOf(container.map((other) => equals(this.scope.catalog, element, other))), (all) =>
        all.includes(true),
      );
    if (typeof element !== "string") return fail(node, "needs a list");
    if (typeof container === "string") return container.includes(element);
    return isRecord(container) ? Object.hasOwn(container, element) : fail(node, "needs a list");
  }

  #overList(
    node: ASTNode,
    name: string,
    list: unknown[],
    [variable, first, second]: ASTNode[],
    locals: Locals,
  ): MaybePromise<unknown> {
    if (!variable || !first) return aggregate(node, name, list);
    // Every element starts in the same tick, so that what they read is one batch.
    const each = (body: ASTNode, elements: unknown[]): MaybePromise<unknown[]> =>
      allOf(
        elements.map((element) =>
          attempt(() => this.resolved(body, new Map(locals).set(String(variable.args), element))),
        ),
      );
    return andThen(each(first, list), (results) => {
      if (name === "all" || name === "exists") return settle(node, results, name === "exists");
      if (name === "map" && !second) return rethrow(results);
      const kept = list.filter((_, at) => settle(node, [results[at]], true));
      return name === "exists_one" ? kept.length === 1 : second ? andThen(each(second, kept), rethrow) : kept;
    });
  }
}

function aggregate(node: ASTNode, name: string, list: unknown[]): unknown {
  const numbers = list.every((element) => typeof element === "number" || typeof element === "bigint");
  if (name === "sum" && numbers) {
    return list.every((element) => typeof element === "bigint")
      ? list.reduce((sum, term) => sum + term, 0n)
      : list.reduce((sum: number, term) => sum + Number(term), 0);
  }
  if (name === "sum" || list.length === 0 || !(numbers || list.every((element) => element instanceof Date)))
    return fail(node, "needs numbers");
  return (list as number[]).reduce((best, element) => (element < best === (name === "min") ? element : best));
}
