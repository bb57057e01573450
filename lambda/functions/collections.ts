import { invalidArgument } from "../errors.js";
import { isRecord } from "../json.js";
import type { Database } from "../policy/database.js";
import { denial } from "../policy/gate.js";
import { covers } from "../policy/mask.js";
import type { ListRequest } from "../policy/reader.js";
import { idIn } from "../policy/writes/coerce.js";
import type { CollectionType } from "../schema/catalog.js";
import { isCollection, isToMany, named, targetsOf } from "../schema/lookup.js";
import { parseId } from "../store/ids.js";
import type { Collection, Collections, ListOptions } from "./api.js";
import { plainDocument } from "./documents.js";

const idOf = (value: unknown): string => parseId(idIn(value));

/** `onMiss` hears of each lookup that found nothing. */
function collection(db: Database, type: CollectionType, onMiss: (lookup: unknown) => void): Collection {
  const page = async (list: ListRequest, { where, orderBy, size, cursor }: ListOptions = {}) => {
    const { reader } = db;
    const found = await reader.page({ ...list, where, orderBy }, { size, cursor });
    return { ...found, data: await Promise.all(found.data.map((visible) => plainDocument(reader, visible))) };
  };
  return {
    get: async (id) => plainDocument(db.reader, await db.reader.get(type, idOf(id))),
    async findBy(terms) {
      const entries = isRecord(terms) ? Object.entries(terms) : [];
      const unknown = entries.find(([name]) => name !== "_id" && !named(type.fields, name));
      if (entries.length === 0 || unknown)
        throw invalidArgument(`findBy takes fields of ${type.name}${unknown ? `, and not "${unknown[0]}"` : ""}.`);
      const found = entries.some(([, value]) => value === undefined)
        ? null
        : await db.reader.first({ types: [type], terms });
      if (!found) onMiss([type.name, entries]);
      return plainDocument(db.reader, found);
    },
    list: (options) => page({ types: [type] }, options),
    count: async (options) => db.reader.count({ types: [type], where: options?.where }),
    async related(id, name, options) {
      const field = named(type.fields, name);
      if (!field || !isToMany(field)) throw invalidArgument(`${type.name}.${name} is not a @relation list.`);
      const owner = await db.reader.get(type, idOf(id));
      if (!owner) return { data: [], after: null, before: null };
      if (!covers(owner.mask, [name])) throw denial("READ", type.name, [name]);
      return page({ types: targetsOf(db.catalog, field), through: { doc: owner.doc, field } }, options);
    },
    async create(data) {
      const doc = await db.create(type, data);
      return plainDocument(db.results, await db.results.see(doc));
    },
    async update(id, patch) {
      const doc = await db.update(type, idOf(id), patch);
      return plainDocument(db.results, await db.results.see(doc));
    },
    async delete(id) {
      const before = db.results;
      return plainDocument(before, await db.delete(type, idOf(id)));
    },
  };
}

/** A function's `db`. Each collection is made when it is first used. */
export const collectionsFor = (db: Database, onMiss: (lookup: unknown) => void): Collections =>
  new Proxy(
    {},
    {
      get(_, name) {
        const type = named(db.catalog.types, String(name));
        return isCollection(type) ? collection(db, type, onMiss) : undefined;
      },
    },
  );
