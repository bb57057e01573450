import type { DocumentChange } from "../policy/watch.js";
import type { DatabaseState } from "../store/database-state.js";
import { type Doc, refId } from "../store/document.js";
import { parseDocument } from "../store/document-item.js";
import { Draft } from "../store/draft.js";
import { parseDataKey } from "../store/keys.js";
import { migrated } from "../store/migration.js";
import { type Item, type Key, keyId } from "../store/table/table.js";

export const STREAM_BATCH_SIZE = 100;

/** One record of the data table's stream. */
export interface ItemChange {
  readonly key: Key;
  readonly before?: Item;
  readonly after?: Item;
}

/** What a batch of records did to one database. */
export interface Batch {
  readonly changes: DocumentChange[];
  /** Laid over today's data, it gives the documents and links as they were before the batch. */
  readonly undo: Draft;
}

export function readBatch(state: DatabaseState, records: readonly ItemChange[]): Batch {
  const batch: Batch = { changes: [], undo: new Draft() };
  const { documents, links } = batch.undo;
  for (const { key, ...items } of records) {
    const found = parseDataKey(key);
    // An earlier epoch is being wiped, and its documents went when the new one began.
    if (found?.database !== state.name || found.epoch !== state.epoch) continue;
    if ("ref" in found) {
      const { ref } = found;
      const read = (item?: Item): Doc | null =>
        item ? migrated(state.live.catalog, parseDocument(ref.collection, item)) : null;
      const [before, after] = [read(items.before), read(items.after)];
      // A migration rewrites a document without changing it.
      if (before?.ts === after?.ts) continue;
      batch.changes.push({ ref, before, after });
      if (!documents.has(refId(ref))) documents.set(refId(ref), { ref, stored: null, doc: before, givenId: true });
    } else if (!links.has(keyId(key))) {
      links.set(keyId(key), { end: found.end, to: found.to, key, linked: items.before !== undefined });
    }
  }
  return batch;
}
