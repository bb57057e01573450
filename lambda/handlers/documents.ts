import { authenticateAs } from "../auth/authenticate.js";
import { BUILT_IN_ROLES } from "../auth/caller.js";
import { instanceNotFound, VivariumError } from "../errors.js";
import { plainDocument } from "../functions/documents.js";
import { type HttpHandler, httpHandler } from "../http/handler.js";
import { type HttpRequest, jsonBody, jsonReply } from "../http/messages.js";
import { stringifyJson } from "../json.js";
import { LIMITS } from "../limits.js";
import { type Database, runAs } from "../policy/database.js";
import type { ListRequest, Reader } from "../policy/reader.js";
import type { Runtime } from "../runtime.js";
import type { CollectionType } from "../schema/catalog.js";
import { isCollection, named, targetsOf } from "../schema/lookup.js";
import { parseId } from "../store/ids.js";

const PAGE_SIZE = 25;

/** A page of large documents is halved until it fits in a response. */
async function page(reader: Reader, list: ListRequest, cursor: string | null, size = PAGE_SIZE): Promise<unknown> {
  const found = await reader.page(list, { size, cursor });
  const data = await Promise.all(found.data.map((visible) => plainDocument(reader, visible)));
  const fits = size === 1 || Buffer.byteLength(stringifyJson(data)) < LIMITS.responseBytes / 2;
  return fits ? { ...found, data } : page(reader, list, cursor, Math.floor(size / 2));
}

function relationOf(db: Database, type: CollectionType, id: string, name: string): ListRequest {
  const field = named(type.fields, name);
  if (field?.storage.kind !== "inverse" && field?.storage.kind !== "links")
    throw new VivariumError("not found", `${type.name} has no such relation.`);
  return { types: targetsOf(db.catalog, field), through: { doc: { collection: type.collection, id }, field } };
}

async function answer(db: Database, http: HttpRequest): Promise<unknown> {
  const { type: name = "", id: given, relation } = http.pathParameters;
  const type = named(db.catalog.types, name);
  if (!isCollection(type)) throw new VivariumError("not found", "The schema has no such collection type.");
  const [before, cursor] = [db.results, http.query.get("cursor")];
  if (given === undefined) return page(before, { types: [type] }, cursor);
  const id = parseId(given);
  if (relation !== undefined) return page(before, relationOf(db, type, id, relation), cursor);
  if (http.method === "GET") return plainDocument(before, await before.get(type, id));
  if (http.method === "DELETE") return plainDocument(before, await db.delete(type, id));
  const doc = await db.update(type, id, jsonBody(http));
  return plainDocument(db.results, await db.results.see(doc));
}

/** The console's way to any collection, since a schema need declare no list of one and may replace its mutations. */
export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(runtime, async (request, http) => {
    const caller = await authenticateAs(request, http.headers.authorization, BUILT_IN_ROLES);
    const found = await runAs(request, caller, http.method === "GET" ? "read" : "write", (db) => answer(db, http));
    if (!found) throw instanceNotFound("There is no document with that id.");
    return jsonReply(200, found);
  });
