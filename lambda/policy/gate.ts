import type { BuiltInRole, Caller } from "../auth/caller.js";
import { permissionDenied } from "../errors.js";
import { holds } from "../expression/evaluate.js";
import { narrow } from "../expression/narrow.js";
import type { Scope } from "../expression/scope.js";
import { allOf, andThen, type MaybePromise } from "../maybe-async.js";
import type { Action, Catalog, CollectionType, Rule } from "../schema/catalog.js";
import type { Doc } from "../store/document.js";
import { EVERYTHING, type Filter } from "../store/filter.js";
import type { View } from "../store/view.js";
import type { Decision, Explanation } from "./explanation.js";
import { covers, type Mask, maskOf, union } from "./mask.js";
import { callerScope } from "./roles.js";

export interface Rights {
  readonly builtInRole?: BuiltInRole;
  readonly roles: readonly string[];
}

/** The documents and arguments that one test of a rule sees. */
export type Situation = Pick<Scope, "doc" | "old" | "new" | "args"> & { readonly version?: Decision["version"] };

const masks = new WeakMap<Rule, Mask>();

function fieldsOf(rule: Rule): Mask {
  const mask = masks.get(rule) ?? (rule.fields ? maskOf(rule.fields.map((path) => path.split("."))) : true);
  masks.set(rule, mask);
  return mask;
}

/** A denial names the action, the type and the field, and nothing of the rule or the data. */
export const denial = (action: Action, type: string, path: readonly string[] = []): Error =>
  permissionDenied(`${action} is not allowed on ${[type, ...path].join(".")}.`);

/** Decides what one set of roles may do. Nothing is allowed until a rule allows it. */
export class Gate {
  readonly #rules = new Map<string, Rule[]>();
  readonly #scopes = new WeakMap<View, Scope>();

  constructor(
    private readonly catalog: Catalog,
    private readonly caller: Caller,
    readonly rights: Rights,
    readonly explanation?: Explanation,
  ) {}

  /** Whether a built-in role allows this on everything. */
  exempts(action: Action): boolean {
    const role = this.rights.builtInRole;
    return role === "server-readonly" ? action === "READ" || action === "HISTORY" : role !== undefined;
  }

  /** The variables that describe the caller, with the identity's relations leading into `view`. */
  scope(view: View): Scope {
    const { builtInRole, roles } = this.rights;
    const scope = this.#scopes.get(view) ?? {
      ...callerScope(this.caller, view),
      hasRole: (name: string) => name === builtInRole || roles.includes(name),
    };
    this.#scopes.set(view, scope);
    return scope;
  }

  hasRule(action: Action, type: string): boolean {
    return this.exempts(action) || this.#rulesFor(action, type).length > 0;
  }

  /** Refuses an action that no rule could allow on any document, or with `path` on that field of any. */
  requireRule(action: Action, type: string, path?: readonly string[]): void {
    if (this.exempts(action)) return;
    const rules = this.#rulesFor(action, type);
    if (path ? rules.some((rule) => covers(fieldsOf(rule), path)) : rules.length > 0) return;
    throw this.deny(action, type, path);
  }

  deny(action: Action, type: string, path?: readonly string[]): Error {
    const missing = this.#rulesFor(action, type).length === 0;
    if (missing || path) {
      const reason = missing
        ? "None of the caller's roles has a rule for this."
        : `No matching rule lists ${path?.join(".")}.`;
      this.explanation?.add({ action, type, role: null, rule: null, values: {}, outcome: "deny", reason });
    }
    return denial(action, type, path);
  }

  /** The fields of every rule that holds in all of the situations; undefined when no rule does. */
  allowed(action: Action, type: string, view: View, situations: readonly Situation[]): MaybePromise<Mask | undefined> {
    if (this.exempts(action)) return true;
    const rules = this.#rulesFor(action, type);
    const from = (at: number, mask: Mask | undefined): MaybePromise<Mask | undefined> => {
      const rule = rules[at];
      if (!rule || mask === true) return mask;
      return andThen(allOf(situations.map((situation) => this.#test(action, rule, view, situation))), (results) =>
        from(at + 1, results.every(Boolean) ? union(mask, fieldsOf(rule)) : mask),
      );
    };
    return from(0, undefined);
  }

  /** What the caller may see of a document; undefined when it is hidden. */
  visible(doc: Doc, view: View, action: "READ" | "HISTORY" = "READ"): MaybePromise<Mask | undefined> {
    if (this.exempts(action)) return true;
    const subject = view.subject(doc);
    return this.allowed(action, subject.type.name, view, [{ doc: subject }]);
  }

  /** A filter that every readable document matches, so that an index can find them. */
  async narrowing(type: CollectionType, view: View): Promise<Filter> {
    if (this.exempts("READ")) return EVERYTHING;
    const scope = this.scope(view);
    const rules = this.#rulesFor("READ", type.name);
    if (rules.some(({ when }) => !when)) return EVERYTHING;
    return {
      kind: "or",
      filters: await allOf(rules.map(({ when }) => (when ? narrow(when, type, scope) : EVERYTHING))),
    };
  }

  /** The cheapest first: a rule without a condition may settle the matter. */
  #rulesFor(action: Action, type: string): Rule[] {
    const id = `${action} ${type}`;
    let rules = this.#rules.get(id);
    if (!rules) {
      rules = this.catalog.rules
        .filter((rule) => rule.type === type && rule.actions.includes(action) && this.#roleIn(rule) !== undefined)
        .sort((a, b) => Number(a.when !== undefined) - Number(b.when !== undefined));
      this.#rules.set(id, rules);
    }
    return rules;
  }

  #roleIn(rule: Rule): string | undefined {
    return rule.roles.find((role) => this.rights.roles.includes(role));
  }

  #test(action: Action, rule: Rule, view: View, situation: Situation): MaybePromise<boolean> {
    const { explanation } = this;
    if (!explanation) return !rule.when || holds(rule.when, { ...this.scope(view), ...situation });
    const values: Record<string, unknown> = {};
    const trace = (path: string, value: unknown): unknown => Object.assign(values, { [path]: value });
    return andThen(!rule.when || holds(rule.when, { ...this.scope(view), ...situation, trace }), (held) => {
      explanation.add({
        action,
        type: rule.type,
        id: situation.doc?.doc?.id,
        version: situation.version,
        role: this.#roleIn(rule) ?? null,
        rule: rule.when?.source ?? null,
        line: rule.line,
        file: rule.file,
        fields: rule.fields,
        values,
        outcome: held ? "allow" : "deny",
      });
      return held;
    });
  }
}
