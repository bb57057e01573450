import { parseJson, stringifyJson } from "../json.js";
import type { Data, Doc, Ref } from "./document.js";
import { hasExpired } from "./document-item.js";
import { padId } from "./ids.js";
import { HIGHEST, historyKey, historyPartition, type Layout } from "./keys.js";
import { migrated } from "./migration.js";
import type { Item } from "./table/table.js";
import type { View } from "./view.js";

const DAY_MS = 86_400_000;
const PAGE = 100;

/** A version that was current from `ts` until `until`, in microseconds. The current version is the document itself. */
interface PastVersion {
  ts: number;
  until: number;
  data: Data;
}

export const historyItem = (layout: Layout, past: Doc, until: number, days: number, version: string): Item => ({
  ...historyKey(layout, past, past.ts),
  version,
  body: stringifyJson({ ts: past.ts, until, data: past.data } satisfies PastVersion),
  expiresAt: Math.ceil((until / 1000 + days * DAY_MS) / 1000),
});

/** The versions that are still kept, oldest first or with `reverse` newest first, from the one of time `from` on. */
async function* versions(
  view: View,
  ref: Ref,
  reverse: boolean,
  from?: number,
  limit = PAGE,
): AsyncGenerator<{ doc: Doc; until: number }> {
  const keptSince = (view.now - (view.typeOf(ref).historyDays ?? 0) * DAY_MS) * 1000;
  const current = await view.getEvenIfExpired(ref);
  const inRange = (ts: number): boolean => from === undefined || (reverse ? ts <= from : ts >= from);
  if (reverse && current && inRange(current.ts)) yield { doc: current, until: Number.POSITIVE_INFINITY };

  const prefix = `${padId(ref.id)}/`;
  const bound =
    from === undefined ? {} : { [reverse ? "to" : "from"]: historyKey(view.state, ref, Math.max(0, from)).sk };
  const range = {
    ...historyPartition(view.state, ref.collection),
    from: prefix,
    to: prefix + HIGHEST,
    ...bound,
    reverse,
    limit,
  };
  let after: string | undefined;
  do {
    const page = await view.stored.reader.range({ ...range, after });
    view.stored.countDocuments(page.items.length);
    for (const item of page.items) {
      const { ts, until, data } = parseJson(item.body ?? "") as PastVersion;
      if (until <= keptSince || ts === current?.ts) continue;
      yield { doc: migrated(view.catalog, { collection: ref.collection, id: ref.id, ts, data }), until };
    }
    after = page.next;
  } while (after !== undefined);

  if (!reverse && current && inRange(current.ts)) yield { doc: current, until: Number.POSITIVE_INFINITY };
}

export async function* versionsOf(view: View, ref: Ref, reverse: boolean, from?: number): AsyncGenerator<Doc> {
  for await (const { doc } of versions(view, ref, reverse, from)) yield doc;
}

/** The document as it was at a time in microseconds; null if it did not exist then, or that version is not kept. */
export async function versionAt(view: View, ref: Ref, at: number): Promise<Doc | null> {
  for await (const { doc, until } of versions(view, ref, true, at, 1)) {
    return at < until && !hasExpired(view.catalog, doc, at / 1000) ? doc : null;
  }
  return null;
}
