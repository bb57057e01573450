import { own } from "../../json.js";
import type { CollectionType } from "../../schema/catalog.js";
import { isToMany, named } from "../../schema/lookup.js";
import { type Data, type Doc, type Ref, refId, toRef } from "../../store/document.js";
import type { Step } from "../../store/step.js";
import type { Gate } from "../gate.js";
import { covers, type Mask, maskOf, union } from "../mask.js";
import { changedPaths, type Path } from "./changed-paths.js";
import { assertComplete } from "./values.js";

/** What one step asked of one document. */
export interface Change {
  readonly ref: Ref;
  readonly type: CollectionType;
  readonly action: "CREATE" | "SIGNUP" | "UPDATE";
  /** Stored values that the caller sent. */
  readonly patch: Data;
  /** Relation fields that the step changed, or may have as far as the caller can know. */
  readonly relations: Set<string>;
  /** Relation fields that the caller wrote through, which are a write to the other documents alone. */
  readonly through: Set<string>;
}

/** Records every document that a step changes, so that each is judged once all of the nested writes are made. */
export class Ledger {
  readonly #changes = new Map<string, Change>();

  constructor(
    private readonly step: Step,
    private readonly gate: Gate,
  ) {}

  /** A document that this step has not created is being updated. */
  of(ref: Ref, action: Change["action"] = "UPDATE"): Change {
    const change = this.#changes.get(refId(ref)) ?? {
      ref: toRef(ref),
      type: this.step.typeOf(ref),
      action,
      patch: {},
      relations: new Set(),
      through: new Set(),
    };
    this.#changes.set(refId(ref), change);
    return change;
  }

  /** Throws unless the rules allow every change. Returns what the caller sent for each new document. */
  async judge(): Promise<Map<string, Mask>> {
    const changes = [...this.#changes.values()];
    const verdicts = await Promise.allSettled(changes.map((change) => this.#judge(change)));
    const sent = new Map<string, Mask>();
    for (const [at, verdict] of verdicts.entries()) {
      if (verdict.status === "rejected") throw verdict.reason;
      if (verdict.value) sent.set(refId((changes[at] as Change).ref), verdict.value);
    }
    for (const { ref, type, action, relations } of changes) {
      const { data } = (await this.step.getEvenIfExpired(ref)) as Doc;
      assertComplete(
        type,
        data,
        action === "UPDATE" ? type.fields.filter(({ name }) => relations.has(name)) : type.fields,
      );
    }
    return sent;
  }

  async #judge({ ref, type, action, patch, relations, through }: Change): Promise<Mask | undefined> {
    const { step, gate } = this;
    const next = step.subject((await step.getEvenIfExpired(ref)) as Doc);
    const related: Path[] = [...relations].map((name) => [name]);
    const enforce = (allowed: Mask | undefined, paths: Path[]): void => {
      if (!allowed) throw gate.deny(action, type.name);
      const refused = paths.find((path) => !covers(allowed, path));
      if (refused) throw gate.deny(action, type.name, refused);
    };

    if (action !== "UPDATE") {
      // A null sets nothing, except where it keeps a default out.
      const blanked = type.fields.filter(
        (field) => field.default && !field.type.required && own(patch, field.name) === null,
      );
      const paths = [
        ...changedPaths(step.catalog, type, {}, patch, true),
        ...blanked.map(({ name }) => [name]),
        ...related,
      ];
      enforce(await gate.allowed(action, type.name, step.before, [{ doc: next }]), paths);
      const lists = [...through].filter((name) => isToMany(named(type.fields, name) as (typeof type.fields)[number]));
      const unset = Object.keys(patch).filter((name) => patch[name] === null && own(next.data, name) === undefined);
      return union(maskOf(paths), maskOf([...lists, ...unset].map((name) => [name])));
    }

    if (gate.exempts(action)) return undefined;
    const stored = (await step.before.get(ref)) as Doc;
    const old = step.before.subject(stored);
    const [readable, allowed] = await Promise.all([
      gate.visible(stored, step.before),
      gate.allowed(action, type.name, step.before, [
        { doc: old, old, new: next, version: "old" },
        { doc: next, old, new: next, version: "new" },
      ]),
    ]);
    enforce(allowed, [...changedPaths(step.catalog, type, stored.data, patch, readable), ...related]);
    return undefined;
  }
}
