import type { ASTNode } from "@marcbachmann/cel-js";
import type { Catalog, CollectionType, Field, ObjectType } from "../schema/catalog.js";
import { embeddedTypeOf, isList, isStored, isToMany, named, targetsOf } from "../schema/lookup.js";
import { childrenOf, treeOf } from "./library.js";

/** A way from the listed document to a value: relations to follow, then a scalar's path in the last document. */
export interface Route {
  readonly hops: readonly { type: CollectionType; path: string[]; field: Field }[];
  readonly type: CollectionType;
  /** Empty where the route ends at a document. */
  readonly path: string[];
  readonly field?: Field;
}

/** The parts of a rule that an index could answer. It holds wherever the rule does, and maybe elsewhere. */
export type Condition =
  | { readonly kind: "and" | "or"; readonly parts: Condition[] }
  /** Does not depend on the document. */
  | { readonly kind: "caller"; readonly node: ASTNode }
  /** The value at the route is `value`, or with `anyOf` one of its elements. */
  | { readonly kind: "match"; readonly route: Route; readonly value: ASTNode | boolean; readonly anyOf?: boolean };

const UNKNOWN: Condition = { kind: "and", parts: [] };

/** Whether an expression names one of these variables, itself or through a predicate. */
export function mentions(catalog: Catalog, node: ASTNode, names: readonly string[]): boolean {
  if (node.op !== "id") return childrenOf(node).some((child) => mentions(catalog, child, names));
  const predicate = named(catalog.predicates, node.args);
  return names.includes(node.args) || (predicate !== undefined && mentions(catalog, treeOf(predicate.expr), names));
}

function routeOf(catalog: Catalog, node: ASTNode, roots: ReadonlyMap<string, Route>): Route | undefined {
  if (node.op === "id") return roots.get(node.args);
  const from = node.op === "." ? routeOf(catalog, node.args[0], roots) : undefined;
  if (node.op !== "." || !from) return undefined;
  const owner: ObjectType | undefined = from.field ? embeddedTypeOf(catalog, from.field) : from.type;
  if (node.args[1] === "_id" && !from.field) return { ...from, path: ["_id"] };
  const field = owner && named(owner.fields, node.args[1]);
  if (!field || !(isStored(field) || isToMany(field) || field.storage.kind === "inverse")) return undefined;
  const path = [...from.path, field.name];
  const [target, other] = targetsOf(catalog, field);
  if (other) return undefined;
  return target
    ? { hops: [...from.hops, { type: from.type, path, field }], type: target, path: [] }
    : { ...from, path, field };
}

function conditionAt(catalog: Catalog, node: ASTNode, roots: ReadonlyMap<string, Route>): Condition {
  const isFree = (part: ASTNode): boolean => !mentions(catalog, part, [...roots.keys()]);
  const match = (side: ASTNode, value: ASTNode | boolean, list: boolean, anyOf = false): Condition | undefined => {
    const route = typeof value === "boolean" || isFree(value) ? routeOf(catalog, side, roots) : undefined;
    const last =
      route && side.op === "." && route.path[0] !== "_id" ? (route.field ?? route.hops.at(-1)?.field) : undefined;
    return route && (last !== undefined && isList(last.type)) === list
      ? { kind: "match", route, value, anyOf }
      : undefined;
  };
  if (isFree(node)) return { kind: "caller", node };
  switch (node.op) {
    case "&&":
    case "||":
      return {
        kind: node.op === "&&" ? "and" : "or",
        parts: node.args.map((part) => conditionAt(catalog, part, roots)),
      };
    case "?:":
      return {
        kind: "or",
        parts: [
          { kind: "and", parts: node.args.slice(0, 2).map((part) => conditionAt(catalog, part, roots)) },
          conditionAt(catalog, node.args[2], roots),
        ],
      };
    case "==":
      return match(node.args[0], node.args[1], false) ?? match(node.args[1], node.args[0], false) ?? UNKNOWN;
    case "in":
      return match(node.args[0], node.args[1], false, true) ?? match(node.args[1], node.args[0], true) ?? UNKNOWN;
    case "!_":
      return match(node.args, false, false) ?? UNKNOWN;
    case "id": {
      const predicate = roots.has(node.args) ? undefined : named(catalog.predicates, node.args);
      return predicate
        ? conditionAt(catalog, treeOf(predicate.expr), new Map([...roots].filter(([name]) => name === "doc")))
        : UNKNOWN;
    }
    case "rcall": {
      const [name, list, [variable, body]] = node.args;
      const route = name === "exists" ? routeOf(catalog, list, roots) : undefined;
      return route && variable && body
        ? conditionAt(catalog, body, new Map(roots).set(String(variable.args), route))
        : UNKNOWN;
    }
    default:
      return match(node, true, false) ?? UNKNOWN;
  }
}

export const conditionOf = (catalog: Catalog, expr: { source: string }, type: CollectionType): Condition =>
  conditionAt(catalog, treeOf(expr), new Map([["doc", { hops: [], type, path: [] }]]));
