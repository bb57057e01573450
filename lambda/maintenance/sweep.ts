import { childNames } from "../admin/databases.js";
import { hasCode } from "../errors.js";
import { hasTimeLeft, type RequestContext } from "../request.js";
import { isCollection, named } from "../schema/lookup.js";
import { childDatabase, type DatabaseState, ROOT_DATABASE } from "../store/database-state.js";
import { deleteDocument } from "../store/deletion.js";
import type { Ref } from "../store/document.js";
import { hasExpired } from "../store/document-item.js";
import { encodePrefix, encodeValue } from "../store/encoding.js";
import { indexesOf, placeOf } from "../store/entries.js";
import { HIGHEST, idOfEntry, indexPartitions } from "../store/keys.js";
import { scanRange } from "../store/table/scan.js";
import { transact } from "../store/transaction.js";

const AT_ONCE = 16;

/** A document that `RESTRICT` holds back stays, unreadable, until a later sweep. */
const deleteIfExpired = (request: RequestContext, state: DatabaseState, ref: Ref): Promise<boolean> =>
  transact(request, state, "write", (transaction) =>
    transaction.step(async (step) => {
      const doc = await step.getEvenIfExpired(ref);
      if (!doc || !hasExpired(step.catalog, doc, step.now)) return false;
      await deleteDocument(request, step, doc);
      return true;
    }),
  ).catch((error: unknown) => (hasCode(error, "constraint failed") ? false : Promise.reject(error)));

async function* expiredIn(request: RequestContext, state: DatabaseState): AsyncGenerator<Ref[]> {
  const { catalog } = state.live;
  for (const type of catalog.types.filter(isCollection)) {
    const index = indexesOf(catalog, type).find(
      ({ terms, sort }) => terms.length === 0 && sort.length === 1 && sort[0]?.path === type.ttl,
    );
    const to = encodeValue(new Date(request.runtime.now()).toISOString(), named(type.fields, type.ttl ?? "")) + HIGHEST;
    for (const partition of index ? indexPartitions(state, placeOf(state, index)) : []) {
      for await (const entries of scanRange(request.table, {
        ...partition,
        from: encodePrefix(""),
        to,
        limit: AT_ONCE,
      })) {
        yield entries.map(({ sk }) => ({ collection: type.collection, id: idOfEntry(sk) }));
      }
    }
  }
}

/** Deletes the documents whose `@ttl` has come, in every database, and returns how many. */
export async function sweepExpired(request: RequestContext): Promise<number> {
  let deleted = 0;
  for (const name of [ROOT_DATABASE, ...(await childNames(request.table)).map(childDatabase)]) {
    const state = hasTimeLeft(request) ? await request.runtime.databases.get(request.table, name) : undefined;
    if (!state) continue;
    for await (const refs of expiredIn(request, state)) {
      if (!hasTimeLeft(request)) return deleted;
      deleted += (await Promise.all(refs.map((ref) => deleteIfExpired(request, state, ref)))).filter(Boolean).length;
    }
  }
  return deleted;
}
