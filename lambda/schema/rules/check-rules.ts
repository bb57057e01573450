import { isBuiltInRole } from "../../auth/caller.js";
import { NEW_USER } from "../../auth/providers/settings.js";
import { isReplaceableList, REPLACEABLE, replacementField } from "../../functions/replacements.js";
import type { Catalog, Expression, Field, ObjectType, Predicate, Role, Rule } from "../catalog.js";
import { unknownName } from "../diagnostics.js";
import { embeddedTypeOf, identityTypes, isCollection, named, targetsOf } from "../lookup.js";
import { comparable, DYN, showType, type Type, TypeChecker, typeOfRef, type Variables } from "./type-check.js";

/** `at` is the catalog's own object, by which the compiler knows the place in the text. */
export interface RuleReport {
  fault(at: Rule | Role | Predicate | Expression, message: string): void;
  warn(at: Rule | Role, message: string): void;
}

const RESERVED = ["doc", "old", "new", "identity", "now", "token", "claims", "args"];
const NOW: Variables = { now: { kind: "timestamp" } };
const objectOf = (...types: ObjectType[]): Type => ({ kind: "object", types });

function leadsBack<T>(start: T, next: ReadonlyMap<T, Iterable<T>>): boolean {
  const reached = new Set(next.get(start));
  for (const node of reached) for (const other of next.get(node) ?? []) reached.add(other);
  return reached.has(start);
}

/** A root's declared fields, and the generated ones that a function may replace. */
function rootFields(catalog: Catalog, root: string): Field[] {
  const types = catalog.types.filter((type) => type.generateUdfResolvers);
  const generated = types.flatMap((type) =>
    REPLACEABLE.filter((operation) => (operation === "find") === (root === "Query")).map((operation) =>
      replacementField(type, operation),
    ),
  );
  const declared = (root === "Query" ? catalog.queries : catalog.mutations).map((field) =>
    types.some((type) => isReplaceableList(type, field))
      ? { ...field, resolver: { name: field.name, paginated: true } }
      : field,
  );
  return [...generated, ...declared];
}

class RuleChecker {
  /** The fields on which each role's membership depends. */
  readonly #membership = new Map<Field, string>();

  constructor(
    private readonly catalog: Catalog,
    private readonly report: RuleReport,
  ) {}

  run(): void {
    const { catalog, report } = this;
    for (const predicate of catalog.predicates) {
      if (RESERVED.includes(predicate.name) || !/^[A-Za-z_]\w*$/.test(predicate.name))
        report.fault(predicate, `"${predicate.name}" cannot be a predicate's name.`);
      if (named(catalog.predicates, predicate.name) !== predicate)
        report.fault(predicate, `The predicate "${predicate.name}" is declared twice.`);
      const checker = new TypeChecker(catalog, Object.fromEntries(RESERVED.map((name) => [name, DYN])));
      checker.predicate(predicate.name, predicate.expr);
      for (const problem of checker.problems) report.fault(predicate.expr, problem);
    }
    const needs = new Map(catalog.roles.map((role) => [role.name, this.#role(role)]));
    for (const role of catalog.roles)
      if (leadsBack(role.name, needs)) report.fault(role, `The role "${role.name}" depends on itself through hasRole.`);
    for (const rule of catalog.rules) this.#rule(rule);
    this.#fields();
    for (const { create } of catalog.providers) if (create) this.#expression(create, { ...NOW, claims: DYN }, NEW_USER);
  }

  #caller(types: ObjectType[]): Variables {
    return { ...NOW, identity: objectOf(...types), token: { kind: "map", entries: { meta: DYN } }, claims: DYN };
  }

  #members(roles: (Role | undefined)[]): ObjectType[] {
    const anyone = roles.some((role) => !role || role.public || role.members.length === 0);
    return identityTypes(this.catalog).filter(
      ({ name }) => anyone || roles.some((role) => role?.members.includes(name)),
    );
  }

  #expression(expr: Expression, variables: Variables, expected?: Field): TypeChecker {
    const checker = new TypeChecker(this.catalog, variables);
    const type = checker.check(expr);
    const wanted = expected ? typeOfRef(this.catalog, expected.type) : undefined;
    if (!wanted && type.kind !== "bool" && type.kind !== "dyn")
      checker.problems.push(`A condition must be boolean, and this is ${showType(type)}.`);
    if (wanted && !comparable(type, wanted) && !(type.kind === "map" && wanted.kind === "object")) {
      checker.problems.push(`${expected?.name} needs ${showType(wanted)}, and this is ${showType(type)}.`);
    }
    for (const problem of checker.problems) this.report.fault(expr, problem);
    return checker;
  }

  #role(role: Role): Set<string> {
    const { catalog, report } = this;
    if (named(catalog.roles, role.name) !== role) report.fault(role, `The role "${role.name}" is declared twice.`);
    if (!/^[\w-]+$/.test(role.name)) report.fault(role, "A role's name takes letters, digits, _ and -.");
    if (isBuiltInRole(role.name))
      report.warn(
        role,
        `The role "${role.name}" is apart from the built-in one, which is what a key of that name gets.`,
      );
    const collections = catalog.types.filter(isCollection).map(({ name }) => name);
    for (const member of role.members)
      if (!collections.includes(member)) report.fault(role, unknownName("collection type", member, collections));
    const checker = role.when && this.#expression(role.when, this.#caller(this.#members([role])));
    for (const field of checker?.fieldsRead ?? []) {
      this.#membership.set(field, role.name);
      const back = field.storage.kind === "inverse" ? field.storage.field : "";
      for (const target of targetsOf(catalog, field))
        for (const other of target.fields) if (other.name === back) this.#membership.set(other, role.name);
    }
    return checker?.rolesNamed ?? new Set();
  }

  /** The field at the start of a path, if all of the path exists. */
  #path(rule: Rule, fields: Field[], [name = "", ...rest]: string[]): Field | undefined {
    const field = named(fields, name);
    const embedded = field && embeddedTypeOf(this.catalog, field);
    if (!field && name !== "_id" && name !== "_ts")
      this.report.fault(
        rule,
        unknownName(
          "field",
          name,
          fields.map((known) => known.name),
        ),
      );
    if (field && rest.length > 0 && !embedded)
      this.report.fault(rule, `A path cannot go on from "${name}", which is not an embedded object.`);
    return embedded && rest.length > 0 && !this.#path(rule, embedded.fields, rest) ? undefined : field;
  }

  #rule(rule: Rule): void {
    const { catalog, report } = this;
    const type = named(catalog.types, rule.type);
    const all = type?.fields ?? rootFields(catalog, rule.type);
    const fields = rule.fields?.flatMap((path) => this.#path(rule, all, path.split(".")) ?? []) ?? all;
    const roles = rule.roles.map((name) => named(catalog.roles, name));
    const only = (action: string): boolean => rule.actions.every((other) => other === action);
    for (const name of rule.roles.filter((_, at) => !roles[at]))
      report.fault(
        rule,
        unknownName(
          "role",
          name,
          catalog.roles.map((role) => role.name),
        ),
      );
    if (rule.actions.includes("SIGNUP") && type?.login === undefined)
      report.fault(rule, `SIGNUP needs @identity on ${rule.type}.`);
    if (rule.fields && only("DELETE"))
      report.fault(rule, "DELETE takes a whole document, so `fields` cannot limit it.");
    for (const field of rule.fields && only("CALL") ? fields : [])
      if (!field.resolver) report.fault(rule, `CALL covers @resolver fields, and "${field.name}" is not one.`);

    const writes = rule.actions.filter((action) => ["CREATE", "UPDATE", "SIGNUP"].includes(action));
    for (const field of writes.length > 0 ? fields : []) {
      const role = field.timestamp ? undefined : this.#membership.get(field);
      if (role)
        report.warn(
          rule,
          `This rule lets ${rule.roles.join(", ")} write ${rule.type}.${field.name}, on which membership of the role "${role}" depends.`,
        );
    }
    const open = rule.actions.filter((action) => ["CREATE", "UPDATE", "DELETE"].includes(action));
    if (open.length > 0 && roles.some((role) => role?.public))
      report.warn(rule, `The public may write ${rule.type} (${open.join(", ")}).`);

    const doc = type && objectOf(type);
    const args: Type = {
      kind: "map",
      entries: Object.fromEntries(fields.flatMap((field) => field.args.map(({ name }) => [name, DYN]))),
    };
    const variables = {
      ...this.#caller(this.#members(roles)),
      ...(doc && { doc }),
      ...(doc && only("UPDATE") && { old: doc, new: doc }),
      ...(only("CALL") && { args }),
    };
    if (rule.when) this.#expression(rule.when, variables);
  }

  #fields(): void {
    const reads = new Map<Field, Set<Field>>();
    for (const type of this.catalog.types) {
      const doc = objectOf(type);
      const variables = { ...this.#caller(identityTypes(this.catalog)), doc };
      for (const { expr } of type.checks) this.#expression(expr, { ...NOW, doc, old: doc, new: doc });
      for (const field of type.fields) {
        if (field.default) this.#expression(field.default, variables, field);
        if (field.migrate) this.#expression(field.migrate, { old: DYN }, field);
        if (field.storage.kind === "computed")
          reads.set(field, this.#expression(field.storage.expr, variables, field).fieldsRead);
      }
    }
    for (const field of reads.keys()) {
      if (field.storage.kind === "computed" && leadsBack(field, reads))
        this.report.fault(field.storage.expr, `${field.name} is computed from itself.`);
    }
  }
}

/** Checks the meaning of every role, predicate, rule and expression. */
export const checkRules = (catalog: Catalog, report: RuleReport): void => new RuleChecker(catalog, report).run();
