import { hasCode } from "../errors.js";
import { migrate } from "../expression/evaluate.js";
import { isRecord, own } from "../json.js";
import type { Catalog, Field, ObjectType } from "../schema/catalog.js";
import { embeddedTypeOf, typeOfCollection } from "../schema/lookup.js";
import type { Data, Doc, Value } from "./document.js";
import { fits } from "./values.js";

const migrating = new WeakMap<Catalog, boolean>();

function hasMigrations(catalog: Catalog): boolean {
  let found = migrating.get(catalog);
  if (found === undefined) {
    found = catalog.types.some((type) => type.fields.some((field) => field.migrate));
    migrating.set(catalog, found);
  }
  return found;
}

function migrateWithin(catalog: Catalog, type: ObjectType, value: Value): Value {
  if (!Array.isArray(value)) return isRecord(value) ? migrateData(catalog, type, value) : value;
  const elements = value.map((element) => migrateWithin(catalog, type, element));
  return elements.every((element, at) => element === value[at]) ? value : elements;
}

function migrateField(catalog: Catalog, field: Field, old: Data): Value | undefined {
  const stored = own(old, field.name);
  const embedded = embeddedTypeOf(catalog, field);
  const value = embedded && stored !== undefined ? migrateWithin(catalog, embedded, stored) : stored;
  if (!field.migrate || (value !== undefined && fits(catalog, field.type, value))) return value;
  try {
    const result = migrate(field.migrate, old, catalog, field);
    return (Array.isArray(result) ? result.filter((element) => element !== null) : result) ?? value;
  } catch (error) {
    // The value stays as it is, so nothing is lost and a corrected expression can still reach it.
    if (hasCode(error, "invalid argument")) return value;
    throw error;
  }
}

function migrateData(catalog: Catalog, type: ObjectType, old: Data): Data {
  let data = old;
  for (const field of type.fields) {
    const value = migrateField(catalog, field, old);
    if (value !== undefined && value !== own(old, field.name)) data = { ...data, [field.name]: value };
  }
  return data;
}

/** A stored document as a catalog's `@migrate` fields see it: the same object when none of them applies. */
export function migrated(catalog: Catalog, doc: Doc): Doc {
  const type = hasMigrations(catalog) ? typeOfCollection(catalog, doc.collection) : undefined;
  const data = type ? migrateData(catalog, type, doc.data) : doc.data;
  return data === doc.data ? doc : { ...doc, data };
}
