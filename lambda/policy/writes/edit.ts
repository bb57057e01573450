import { instanceNotFound, instanceNotUnique, invalidArgument } from "../../errors.js";
import { isRecord, own } from "../../json.js";
import type { CollectionType, Field } from "../../schema/catalog.js";
import { baseName, isList, isToMany, named, targetsOf } from "../../schema/lookup.js";
import { holderOf } from "../../store/constraints.js";
import { type Data, type Doc, isRef, type Ref, sameRef, toRef } from "../../store/document.js";
import { entriesOf } from "../../store/entries.js";
import { parseId } from "../../store/ids.js";
import type { Step } from "../../store/step.js";
import { withTimestamps } from "../../store/timestamps.js";
import { referenceIn } from "../../store/values.js";
import type { Gate } from "../gate.js";
import { covers, type Mask } from "../mask.js";
import { Reader } from "../reader.js";
import { idIn } from "./coerce.js";
import { Ledger } from "./ledger.js";
import { type RelationInput, readRelationInput } from "./relation-input.js";
import { findTarget, ValueWriter } from "./values.js";

const isRelation = (field: Field | string): field is Field =>
  typeof field !== "string" &&
  field.storage.kind !== "value" &&
  (field.storage.kind !== "reference" || !isList(field.type));

/** One create or update with all of its nested writes. They are made first and judged together by `finish`. */
export class Edit {
  readonly #ledger: Ledger;
  readonly #values: ValueWriter;
  /** What the caller may read is settled by the data before the edit, so that no part of it opens the way for another. */
  readonly #before: Reader;
  #taken?: Error;

  constructor(
    private readonly step: Step,
    private readonly gate: Gate,
    keepsUnknown: boolean,
  ) {
    this.#ledger = new Ledger(step, gate);
    this.#before = new Reader(gate, step.before);
    this.#values = new ValueWriter(step, () => this.#before, gate.scope(step.before), keepsUnknown);
  }

  /** `parent` is the reference that a nested create takes from the document it is nested in. */
  async create(
    type: CollectionType,
    input: unknown,
    action: "CREATE" | "SIGNUP" = "CREATE",
    parent?: { field: Field; to: Ref },
  ): Promise<Ref> {
    this.gate.requireRule(action, type.name);
    const { patch, relations } = await this.#split(type, input);
    const doc = this.step.create(type.collection);
    const change = this.#ledger.of(doc, action);
    Object.assign(change.patch, patch);
    // References come before defaults, which may read them.
    const held = relations.filter(([field]) => field.storage.kind === "reference");
    for (const [field, relation] of held) await this.#relate(doc, field, relation);
    if (parent) await this.#adopt(doc, parent);
    const { data: references } = await this.#current(doc);
    const unfilled = held.filter(([, relation]) => relation.clear).map(([field]) => [field.name, null] as const);
    Object.assign(change.patch, Object.fromEntries(unfilled));
    const data = await this.#values.withDefaults(type, { ...change.patch, ...references });
    await this.step.replace(doc, withTimestamps(this.step, type, data, "CREATE"));
    await this.#followDefaults(doc, type, data, references);
    for (const [field, relation] of relations.filter((entry) => !held.includes(entry)))
      await this.#relate(doc, field, relation);
    return doc;
  }

  async update(doc: Doc, input: unknown): Promise<void> {
    const type = this.step.typeOf(doc);
    const { patch, relations } = await this.#split(type, input);
    Object.assign(this.#ledger.of(doc).patch, patch);
    await this.#rewrite(doc, await this.#values.merge(type, doc.data, patch));
    for (const [field, relation] of relations) await this.#relate(doc, field, relation);
  }

  /** Rules come before constraints, so that a caller who may not write learns nothing from trying. */
  async finish(): Promise<Map<string, Mask>> {
    const sent = await this.#ledger.judge();
    if (this.#taken) throw this.#taken;
    return sent;
  }

  async #split(type: CollectionType, input: unknown): Promise<{ patch: Data; relations: [Field, RelationInput][] }> {
    const patch: Data = {};
    const relations: [Field, RelationInput][] = [];
    for (const [field, value] of this.#values.entries(type, input)) {
      if (isRelation(field)) relations.push([field, readRelationInput(field, value)]);
      else
        patch[typeof field === "string" ? field : (field as Field).name] = await this.#values.coerce(
          type,
          field,
          value,
        );
    }
    return { patch, relations };
  }

  async #current(ref: Ref): Promise<Doc> {
    return (await this.step.getEvenIfExpired(ref)) as Doc;
  }

  async #rewrite(ref: Ref, data: Data): Promise<void> {
    await this.step.replace(ref, withTimestamps(this.step, this.step.typeOf(ref), data, "UPDATE"));
  }

  #isNew(ref: Ref): boolean {
    return this.step.draft.creates(ref) && !this.step.before.draft.creates(ref);
  }

  async #canRead(ref: Ref, field: string): Promise<boolean> {
    return this.#isNew(ref) || covers((await this.#before.peek(ref))?.mask, [field]);
  }

  /** The parent's reference counts as the caller's write, unless the default would have given the same. */
  async #adopt(child: Doc, { field, to }: { field: Field; to: Ref }): Promise<void> {
    const { data } = await this.#current(child);
    const given = own(data, field.name);
    if (given !== undefined && !sameRef(given, to)) {
      throw invalidArgument(
        `A nested create takes its ${field.name} from the document it is nested in, and cannot name another.`,
      );
    }
    const byDefault = sameRef(await this.#values.defaultFor(this.step.typeOf(child), field, data), to);
    await this.#point(child, field, to);
    if (byDefault) this.#ledger.of(child).relations.delete(field.name);
  }

  /** A reference that a default filled needs no rule, but it is a foreign key like any other. */
  async #followDefaults(doc: Ref, type: CollectionType, data: Data, given: Data): Promise<void> {
    for (const field of type.fields.filter((candidate) => candidate.default && !Object.hasOwn(given, candidate.name))) {
      const target =
        field.storage.kind === "inverse" ? await this.#values.defaultFor(type, field, data) : own(data, field.name);
      if (!isRef(target)) continue;
      if (field.storage.kind === "inverse")
        await this.#point(target, this.#opposite(target, field.storage.field), doc, false);
      else if (field.storage.kind === "reference" && field.storage.onDelete) {
        if (!(await this.step.relaxed("none").get(target)))
          throw instanceNotFound(`The default of ${field.name} is gone.`);
        this.step.dependOn(target);
      }
    }
  }

  #opposite(ref: Ref, name: string): Field {
    return named(this.step.typeOf(ref).fields, name) as Field;
  }

  async #relate(doc: Ref, field: Field, input: RelationInput): Promise<void> {
    this.#ledger.of(doc).through.add(field.name);
    const find = (value: unknown): Promise<Ref> => findTarget(this.#before, field, value);
    const [wanted = [], connected = []] = await Promise.all(
      [input.set ?? [], input.connect].map((values) => Promise.all(values.map(find))),
    );
    if (input.clear) await this.#clear(doc, field);
    for (const target of await this.#leaving(doc, field, input, wanted))
      await this.#setMember(doc, field, target, false);
    const joining = [...wanted, ...connected];
    // Reading the links in one tick makes them one batch.
    if (field.storage.kind === "links")
      await Promise.all(joining.map((target) => this.step.isRelated(doc, field, target)));
    for (const target of joining) await this.#connect(doc, field, target);
    for (const data of input.connectOrCreate) {
      const existing = await this.#findByUnique(field, data);
      await (existing ? this.#connect(doc, field, existing) : this.#createThrough(doc, field, data));
    }
    for (const data of input.create) await this.#createThrough(doc, field, data);
  }

  /** A member that the caller cannot see stays, as it looks like a missing one. */
  async #leaving(doc: Ref, field: Field, input: RelationInput, wanted: Ref[]): Promise<Ref[]> {
    const types = targetsOf(this.step.catalog, field);
    const leaving: Ref[] = input.disconnect.flatMap((value) =>
      types.map(({ collection }) => ({ collection, id: parseId(idIn(value)) })),
    );
    if (input.set) {
      this.#before.readable(types);
      // Whether anything has to leave depends on the members, which is for a reader of the field to know.
      if (!(await this.#canRead(doc, field.name)))
        throw this.gate.deny("READ", this.step.typeOf(doc).name, [field.name]);
      const members = (await this.step.related(doc, field)).filter(
        (member) => !wanted.some((ref) => sameRef(ref, member)),
      );
      const back = field.storage.kind === "inverse" ? field.storage.field : "_id";
      const known = await Promise.all(members.map((member) => this.#canRead(member, back)));
      leaving.push(...members.filter((_, at) => known[at]));
    } else if (leaving.length > 0) this.#before.readable(types);
    const visible = await Promise.all(leaving.map((ref) => this.#before.peek(ref)));
    return leaving.filter((_, at) => visible[at]);
  }

  async #createThrough(doc: Ref, field: Field, input: unknown): Promise<void> {
    const types = targetsOf(this.step.catalog, field);
    let [type, data] = [types[0], input];
    if (named(this.step.catalog.abstracts, baseName(field.type))) {
      const given = isRecord(input) ? Object.entries(input).filter(([, value]) => value !== null) : [];
      [type, data] = [given.length === 1 ? types.find(({ name }) => name === given[0]?.[0]) : undefined, given[0]?.[1]];
    }
    if (!type)
      throw invalidArgument(
        `A create through ${field.name} takes exactly one of ${types.map(({ name }) => name).join(", ")}.`,
      );
    if (field.storage.kind !== "inverse") return this.#connect(doc, field, await this.create(type, data));
    if (!field.storage.many) await this.#clear(doc, field);
    await this.create(type, data, "CREATE", { field: named(type.fields, field.storage.field) as Field, to: doc });
  }

  /** The document that holds one of the input's unique values, if the caller may know that it does. */
  async #findByUnique(field: Field, input: unknown): Promise<Ref | undefined> {
    const [type] = this.#before.readable(targetsOf(this.step.catalog, field));
    if (!type) return undefined;
    const { patch, relations } = await this.#split(type, input);
    for (const [part, { connect }] of relations) {
      if (part.storage.kind === "reference" && connect.length > 0)
        patch[part.name] = toRef(await findTarget(this.#before, part, connect[0]));
    }
    const probe = { collection: type.collection, id: "0", ts: 0, data: patch };
    const claims = entriesOf(this.step.state, probe).filter(
      ({ index }) => index.kind === "unique" && this.step.catalog.indexes.includes(index),
    );
    if (claims.length === 0)
      throw invalidArgument(`_connectOrCreate on ${field.name} needs a value for a unique field of ${type.name}.`);
    for (const claim of claims) {
      const holder = await holderOf(this.step, type.collection, claim);
      if (!holder) continue;
      const mask = this.#isNew(holder) || (await this.#before.peek(holder))?.mask;
      if (claim.index.terms.every((term) => covers(mask, term.split(".")))) return holder;
    }
    return undefined;
  }

  async #connect(doc: Ref, field: Field, target: Ref): Promise<void> {
    const { storage } = field;
    if (isToMany(field)) return this.#setMember(doc, field, target, true);
    if (storage.kind !== "inverse") return this.#point(doc, field, target);
    const back = this.#opposite(target, storage.field);
    const [partner] = await this.step.related(doc, field);
    if (partner && !sameRef(partner, target)) await this.#point(partner, back, null);
    const other = referenceIn(this.step.catalog, back, own((await this.#current(target)).data, back.name));
    if (other && !sameRef(other, doc) && (await this.step.get(other))) {
      this.#taken = instanceNotUnique(`That ${this.step.typeOf(target).name} already has a ${back.name}.`);
    }
    await this.#point(target, back, doc);
  }

  async #clear(doc: Ref, field: Field): Promise<void> {
    if (field.storage.kind !== "inverse") return this.#point(doc, field, null);
    const [partner] = await this.step.related(doc, field);
    if (partner) await this.#point(partner, this.#opposite(partner, field.storage.field), null);
    else if (!(await this.#canRead(doc, field.name))) this.#ledger.of(doc).relations.add(field.name);
  }

  /** Sets or clears a stored reference. In a one-to-one relation that also changes the old target and the new. */
  async #point(holder: Ref, field: Field, target: Ref | null, judged = true): Promise<void> {
    if (field.storage.kind !== "reference") return;
    const { [field.name]: stored, ...rest } = (await this.#current(holder)).data;
    const previous = referenceIn(this.step.catalog, field, stored);
    const unchanged = target ? sameRef(previous, target) : previous === undefined;
    if (unchanged && (await this.#canRead(holder, field.name))) return;
    if (judged) this.#ledger.of(holder).relations.add(field.name);
    await this.#rewrite(holder, target ? { ...rest, [field.name]: toRef(target) } : rest);
    const { opposite, onDelete } = field.storage;
    if (target && onDelete) this.step.dependOn(target);
    if (opposite === undefined || !judged) return;
    for (const partner of [previous && (await this.step.get(previous)), target])
      if (partner) await this.#touch(partner, opposite);
  }

  /** A change to a relation field that stores nothing in the document. It still gets a new version. */
  async #touch(ref: Ref, field: string): Promise<void> {
    this.#ledger.of(ref).relations.add(field);
    await this.#rewrite(ref, (await this.#current(ref)).data);
  }

  async #setMember(doc: Ref, field: Field, target: Ref, member: boolean): Promise<void> {
    const { storage } = field;
    const unchanged = (await this.step.isRelated(doc, field, target)) === member;
    if (storage.kind === "inverse") {
      if (member || !unchanged) await this.#point(target, this.#opposite(target, storage.field), member ? doc : null);
      else if (!(await this.#canRead(target, storage.field))) await this.#touch(target, storage.field);
    }
    if (storage.kind !== "links" || (unchanged && (await this.#canRead(doc, field.name)))) return;
    this.step.setLink({ set: storage.set, side: storage.side, from: toRef(doc) }, target, member);
    await this.#touch(doc, field.name);
    if (storage.opposite !== undefined) await this.#touch(target, storage.opposite);
    else if (member) this.step.dependOn(target);
  }
}
