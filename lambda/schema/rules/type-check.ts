import type { ASTNode } from "@marcbachmann/cel-js";
import { BUILT_IN_ROLES } from "../../auth/caller.js";
import { AGGREGATES, applied, cel, childrenOf, MACROS, sourceOf, treeOf } from "../../expression/library.js";
import { own } from "../../json.js";
import type { Catalog, Expression, Field, ObjectType, TypeRef } from "../catalog.js";
import { unknownName } from "../diagnostics.js";
import { isCollection, isList, named } from "../lookup.js";

const PLAIN = {
  bool: "true",
  int: "1",
  double: "1.0",
  string: "''",
  timestamp: "timestamp('')",
  duration: "duration('')",
  dyn: "x",
  null: "null",
};

export type Type =
  | { kind: keyof typeof PLAIN; values?: string[] }
  | { kind: "list"; of: Type }
  | { kind: "map"; entries?: Record<string, Type> }
  | { kind: "object"; types: ObjectType[] };

export type Variables = Readonly<Record<string, Type>>;

export const DYN: Type = { kind: "dyn" };
export const BOOL: Type = { kind: "bool" };

const SCALARS: Record<string, keyof typeof PLAIN> = {
  String: "string",
  ID: "string",
  Boolean: "bool",
  Int: "int",
  Long: "int",
  Float: "double",
  Time: "timestamp",
  Date: "timestamp",
};
const LITERALS: Record<string, keyof typeof PLAIN> = {
  string: "string",
  boolean: "bool",
  bigint: "int",
  number: "double",
};

export function typeOfRef(catalog: Catalog, ref: TypeRef): Type {
  if (isList(ref)) return { kind: "list", of: typeOfRef(catalog, ref.list) };
  const values = named(catalog.enums, ref.name)?.values.map(({ name }) => name);
  const types = (named(catalog.abstracts, ref.name)?.members ?? [ref.name]).flatMap(
    (name) => named(catalog.types, name) ?? [],
  );
  return values
    ? { kind: "string", values }
    : types.length > 0
      ? { kind: "object", types }
      : { kind: own(SCALARS, ref.name) ?? "dyn" };
}

export const showType = (type: Type): string =>
  type.kind === "object"
    ? type.types.map(({ name }) => name).join(" or ") || "document"
    : type.kind === "list"
      ? `list of ${showType(type.of)}`
      : type.kind;

const isNumeric = (type: Type): boolean => type.kind === "int" || type.kind === "double";

export function comparable(a: Type, b: Type): boolean {
  if ([a.kind, b.kind].some((kind) => kind === "dyn" || kind === "null") || (isNumeric(a) && isNumeric(b))) return true;
  if (a.kind === "list" && b.kind === "list") return comparable(a.of, b.of);
  if (a.kind === "object" && b.kind === "object")
    return a.types.length * b.types.length === 0 || a.types.some((type) => b.types.includes(type));
  return a.kind === b.kind;
}

/** Works out an expression's type against the schema, and notes what is wrong with it and what it reads. */
export class TypeChecker {
  readonly problems: string[] = [];
  readonly fieldsRead = new Set<Field>();
  readonly rolesNamed = new Set<string>();
  readonly #open: string[] = [];

  constructor(
    private readonly catalog: Catalog,
    private readonly globals: Variables,
  ) {}

  check(expr: Expression): Type {
    let tree: ASTNode;
    try {
      tree = treeOf(expr);
    } catch (error) {
      return this.#problem(`Syntax error: ${(error as Error).message.split("\n")[0]}.`);
    }
    return this.#type(tree, this.globals);
  }

  /** Checks a predicate, refusing one that leads back to itself. */
  predicate(name: string, expr: Expression): Type {
    if (this.#open.includes(name))
      return this.#problem(`Predicates refer to each other in a circle: ${[...this.#open, name].join(" -> ")}.`);
    this.#open.push(name);
    const type = this.check(expr);
    this.#open.pop();
    return type;
  }

  #problem(message: string): Type {
    this.problems.push(this.#open.length > 0 ? `${message} (in predicate "${this.#open.at(-1)}")` : message);
    return DYN;
  }

  #bool(node: ASTNode, variables: Variables): Type {
    const type = this.#type(node, variables);
    if (type.kind !== "bool" && type.kind !== "dyn")
      this.#problem(`${sourceOf(node)} is ${showType(type)}, not boolean.`);
    return BOOL;
  }

  #type(node: ASTNode, variables: Variables): Type {
    const of = (part: ASTNode): Type => this.#type(part, variables);
    switch (node.op) {
      case "value":
        return { kind: node.args === null ? "null" : (LITERALS[typeof node.args] ?? "dyn") };
      case "id": {
        const predicate = named(this.catalog.predicates, node.args);
        const known = [...Object.keys(variables), ...this.catalog.predicates.map(({ name }) => name)];
        return (
          own(variables, node.args) ??
          (predicate
            ? this.predicate(predicate.name, predicate.expr)
            : this.#problem(unknownName("variable or predicate", node.args, known)))
        );
      }
      case ".":
        return this.#member(of(node.args[0]), node.args[1]);
      case "[]": {
        const [owner, key] = [of(node.args[0]), node.args[1]];
        of(key);
        if (owner.kind === "object") return this.#problem(`Write ${sourceOf(node.args[0])}.field, not an index.`);
        return owner.kind === "list" ? owner.of : DYN;
      }
      case "list": {
        const [first = DYN, ...rest] = node.args.map(of);
        return { kind: "list", of: rest.every((type) => showType(type) === showType(first)) ? first : DYN };
      }
      case "map":
        node.args.flat().forEach(of);
        return { kind: "map" };
      case "?:": {
        this.#bool(node.args[0], variables);
        const [a, b] = [of(node.args[1]), of(node.args[2])];
        return showType(a) === showType(b) ? a : DYN;
      }
      case "&&":
      case "||":
      case "!_":
        for (const part of childrenOf(node)) this.#bool(part, variables);
        return BOOL;
      case "==":
      case "!=":
      case "in":
        return this.#equality(node, node.args, of(node.args[0]), of(node.args[1]));
      case "call":
        return this.#call(node, node.args[0], node.args[1], variables);
      case "rcall":
        return this.#method(node, node.args[0], node.args[1], node.args[2], variables);
      default:
        return this.#library(node, childrenOf(node).map(of));
    }
  }

  #member(owner: Type, name: string): Type {
    if (owner.kind === "map" && owner.entries)
      return own(owner.entries, name) ?? this.#problem(unknownName("field", name, Object.keys(owner.entries)));
    if (owner.kind === "dyn" || owner.kind === "map") return DYN;
    if (owner.kind !== "object") return this.#problem(`A ${showType(owner)} has no field "${name}".`);
    if (name === "_id" || name === "_ts")
      return owner.types.every(isCollection)
        ? { kind: name === "_id" ? "string" : "int" }
        : this.#problem(`An embedded object has no ${name}.`);
    const fields = owner.types
      .flatMap((type) => named(type.fields, name) ?? [])
      .filter(({ storage }) => storage.kind !== "none");
    if (fields.length === 0)
      return this.#problem(
        unknownName(
          `field of ${showType(owner)}`,
          name,
          owner.types.flatMap((type) => type.fields.map((field) => field.name)),
        ),
      );
    for (const field of fields) this.fieldsRead.add(field);
    const [first = DYN, ...rest] = fields.map((field) => typeOfRef(this.catalog, field.type));
    return rest.every((type) => JSON.stringify(type) === JSON.stringify(first)) ? first : DYN;
  }

  #equality(node: ASTNode, sides: [ASTNode, ASTNode], left: Type, container: Type): Type {
    if (node.op === "in" && !["list", "map", "dyn", "string"].includes(container.kind))
      return this.#problem(`${sourceOf(sides[1])} is not a list.`);
    const right = node.op !== "in" ? container : container.kind === "list" ? container.of : DYN;
    if (!comparable(left, right))
      this.#problem(`${sourceOf(node)} compares ${showType(left)} with ${showType(right)}.`);
    for (const [type, other] of [
      [left, sides[1]],
      [right, sides[0]],
    ] as const) {
      const values = type.kind === "string" ? type.values : undefined;
      for (const { op, args } of other.op === "list" ? other.args : [other]) {
        if (values && op === "value" && typeof args === "string" && !values.includes(args))
          this.#problem(unknownName("enum value", args, values));
      }
    }
    return BOOL;
  }

  #call(node: ASTNode, name: string, args: ASTNode[], variables: Variables): Type {
    const types = args.map((part) => this.#type(part, variables));
    if (name === "has") return BOOL;
    if (name !== "hasRole") return this.#library(node, types);
    const role = args.length === 1 && args[0]?.op === "value" ? args[0].args : undefined;
    if (typeof role !== "string" || !variables.identity)
      return this.#problem('hasRole takes a role\'s name in quotes, where there is a caller: hasRole("manager").');
    const roles = [...this.catalog.roles.map((declared) => declared.name), ...BUILT_IN_ROLES];
    if (!roles.includes(role)) this.#problem(unknownName("role", role, roles));
    this.rolesNamed.add(role);
    return BOOL;
  }

  #method(node: ASTNode, name: string, receiver: ASTNode, args: ASTNode[], variables: Variables): Type {
    const owner = this.#type(receiver, variables);
    if (!MACROS.includes(name) && !AGGREGATES.includes(name)) {
      // A pattern taken from data could be one that never finishes.
      if (name === "matches" && args[0]?.op !== "value")
        return this.#problem("The pattern of matches must be written out in quotes.");
      return this.#library(node, [owner, ...args.map((part) => this.#type(part, variables))]);
    }
    if (owner.kind !== "list" && owner.kind !== "dyn") return this.#problem(`${sourceOf(receiver)} is not a list.`);
    const element = owner.kind === "list" ? owner.of : DYN;
    const [variable, first, second] = args;
    if (AGGREGATES.includes(name)) return args.length === 0 ? element : this.#problem(`${name} takes no arguments.`);
    if (variable?.op !== "id" || !first) return this.#problem(`${name} takes a variable and an expression.`);
    if (own(this.globals, variable.args))
      return this.#problem(`"${variable.args}" is taken; give the variable of ${name} another name.`);
    const inner = { ...variables, [variable.args]: element };
    if (name !== "map" || second) this.#bool(first, inner);
    return name === "map" ? { kind: "list", of: this.#type(second ?? first, inner) } : name === "filter" ? owner : BOOL;
  }

  /** Has the library check one of CEL's own operators or functions on stand-ins of the operands' types. */
  #library(node: ASTNode, types: Type[]): Type {
    const mixed = types.some(({ kind }) => kind === "double") && ["+", "-", "*", "/"].includes(node.op);
    const standIn = ({ kind }: Type): string =>
      kind === "list"
        ? "[x]"
        : kind === "map" || kind === "object"
          ? "{'k': x}"
          : PLAIN[mixed && kind === "int" ? "double" : kind];
    const result = cel().check(
      applied(
        node,
        types.map((type) => `(${standIn(type)})`),
      ),
    );
    if (!result.valid) {
      const functions = cel()
        .getDefinitions()
        .functions.map(({ name }) => name);
      const name = node.op === "call" || node.op === "rcall" ? node.args[0] : undefined;
      if (name && !functions.includes(name))
        return this.#problem(unknownName("function", name, [...functions, ...AGGREGATES, "hasRole"]));
      return this.#problem(`${sourceOf(node)} does not work on ${types.map(showType).join(" and ")}.`);
    }
    const kind = String(result.type).replace("google.protobuf.", "").toLowerCase();
    if (kind !== "bool" && types.some((type) => type.kind === "dyn") && !node.op.endsWith("call")) return DYN;
    return kind.startsWith("list")
      ? { kind: "list", of: DYN }
      : Object.hasOwn(PLAIN, kind)
        ? { kind: kind as keyof typeof PLAIN }
        : DYN;
  }
}
