import { hasCode, VivariumError } from "../errors.js";
import type { BuildJob } from "../jobs/job.js";
import { own } from "../json.js";
import { hasTimeLeft, type RequestContext } from "../request.js";
import type { Catalog, CollectionType, Index } from "../schema/catalog.js";
import { isCollection, typeOfCollection } from "../schema/lookup.js";
import { brokenCheck, holderOf } from "../store/constraints.js";
import { loadDatabase } from "../store/database-record.js";
import type { DatabaseState } from "../store/database-state.js";
import type { Doc } from "../store/document.js";
import { parseDocument } from "../store/document-item.js";
import { entriesOf, indexesOf } from "../store/entries.js";
import { newVersion } from "../store/ids.js";
import { documentPartitions, type Partition } from "../store/keys.js";
import { scanRange } from "../store/table/scan.js";
import { ConflictError, type Item, keyId } from "../store/table/table.js";
import { transact } from "../store/transaction.js";
import { type NextState, NOTHING_PENDING } from "./layout.js";
import { saveState } from "./save.js";

const PAGE = 200;
const CLAIMS_PER_COMMIT = 40;
const OFFENDERS_SHOWN = 5;

/** One reading of one partition: to fill new indexes or, with none, to test new checks. */
interface Pass {
  readonly type: CollectionType;
  readonly partition: Partition;
  readonly indexes: Index[];
}

/** What must be done over the stored documents before a catalog can go live. Checks come last, as they may use indexes. */
export function passesFor(state: NextState, catalog: Catalog): Pass[] {
  const built = new Set(state.live.catalog.indexes.map(({ id }) => id));
  const types = catalog.types.filter(isCollection).filter(({ collection }) => own(state.collections, collection));
  const over = (type: CollectionType, indexes: Index[]): Pass[] =>
    documentPartitions(state, type.collection).map((partition) => ({ type, partition, indexes }));
  const fills = types.flatMap((type) => {
    const indexes = indexesOf(catalog, type).filter(({ id }) => !built.has(id));
    return indexes.length > 0 ? over(type, indexes) : [];
  });
  const checks = types.flatMap((type) => {
    const held = typeOfCollection(state.live.catalog, type.collection)?.checks.map(({ expr }) => expr.source) ?? [];
    return type.checks.some(({ expr }) => !held.includes(expr.source)) ? over(type, []) : [];
  });
  return [...fills, ...checks];
}

/** Claims the unique values of some documents, as they are at the commit. It returns those that clash. */
function claim(request: RequestContext, state: DatabaseState, docs: Doc[], indexes: Index[]): Promise<string[]> {
  return transact(request, state, "write", (transaction) =>
    transaction.step(async (step) => {
      const current = (await Promise.all(docs.map((doc) => step.get(doc)))).filter((doc) => doc !== null);
      const claims = current.flatMap((doc) =>
        entriesOf(step.state, doc).flatMap((entry) =>
          indexes.some(({ id }) => id === entry.index.id) ? { doc, entry } : [],
        ),
      );
      const [holders] = await Promise.all([
        Promise.all(claims.map(({ doc, entry }) => holderOf(step, doc.collection, entry))),
        Promise.all(claims.map(({ entry }) => step.getItem(entry.key))),
      ]);
      return claims.flatMap(({ doc, entry: { key, index } }, at) => {
        const holder = step.draft.items.get(keyId(key))?.item?.body ?? holders[at]?.id;
        if (holder === undefined) step.putItem({ ...key, version: newVersion(), body: doc.id });
        return holder === undefined || holder === doc.id
          ? []
          : `${index.type} ${holder} and ${doc.id} have the same ${index.terms.join(" and ")}, which is to be unique.`;
      });
    }),
  );
}

/** Returns what in a page of documents breaks the pending schema. */
async function visit(
  request: RequestContext,
  state: DatabaseState,
  catalog: Catalog,
  { type, indexes }: Pass,
  docs: Doc[],
): Promise<string[]> {
  if (indexes.length === 0) {
    return transact(
      request,
      { ...state, live: { source: "", catalog }, pending: undefined },
      "read",
      async ({ view }) => {
        const current = await Promise.all(docs.map((doc) => view.get(doc)));
        const broken = await Promise.all(
          current.map((doc) => (doc ? brokenCheck(view, catalog, doc, doc) : undefined)),
        );
        return broken.flatMap((check, at) =>
          check === undefined ? [] : `${type.name} ${docs[at]?.id} fails the check "${check}".`,
        );
      },
    );
  }
  const entries = docs.map((doc) =>
    entriesOf(state, doc).filter(({ index }) => indexes.some(({ id }) => id === index.id)),
  );
  // An entry that a concurrent write makes stale does no harm, since readers hold each against its document.
  await request.table.writeMany(
    entries.flat().flatMap(({ index, key }) => (index.kind === "unique" ? [] : { ...key, version: newVersion() })),
  );
  const unique = indexes.filter(({ kind }) => kind === "unique");
  const most = Math.max(0, ...entries.map((all) => all.filter(({ index }) => index.kind === "unique").length));
  const size = Math.max(1, Math.floor(CLAIMS_PER_COMMIT / most));
  const clashes: string[] = [];
  for (let at = 0; most > 0 && at < docs.length; at += size)
    clashes.push(...(await claim(request, state, docs.slice(at, at + size), unique)));
  return clashes;
}

/** Fills the pending schema's indexes and tests its constraints, then makes it live. False when time ran short. */
export async function runBuild(
  request: RequestContext,
  item: Item,
  job: BuildJob & { database: string },
): Promise<boolean> {
  const { table, runtime } = request;
  const readAt = performance.now();
  const state = await loadDatabase(table, job.database);
  const conclude = async (next?: NextState): Promise<true> => {
    // A conflict means that a later import, or another run of this job, has settled the matter.
    if (state && next)
      await saveState(request, state, next).catch((error: unknown) =>
        error instanceof ConflictError ? undefined : Promise.reject(error),
      );
    await table.writeMany([], [item]);
    return true;
  };
  if (!state?.pending || state.revision !== job.revision) return conclude();

  runtime.databases.remember(state, readAt);
  const { pending } = state;
  for (const [at, pass] of [...passesFor(state, pending.catalog).entries()].slice(job.pass)) {
    for await (const page of scanRange(table, {
      ...pass.partition,
      after: at === job.pass ? job.after : undefined,
      limit: PAGE,
    })) {
      if (!hasTimeLeft(request)) return false;
      if ((await runtime.databases.get(table, state.name))?.revision !== state.revision) return conclude();
      const docs = page.map((found) => parseDocument(pass.type.collection, found));
      const faults = await visit(request, state, pending.catalog, pass, docs).catch((error: unknown) =>
        hasCode(error, "limit exceeded") ? [error.message] : Promise.reject(error),
      );
      if (faults.length > 0) {
        const refusal = [
          "Stored documents break the schema, so the old one stays live.",
          ...faults.slice(0, OFFENDERS_SHOWN),
        ].join("\n");
        await conclude({ ...state, ...NOTHING_PENDING, refusal });
        throw new VivariumError("invalid schema", refusal);
      }
      await table.writeMany([
        { ...item, version: newVersion(), body: JSON.stringify({ ...job, pass: at, after: page.at(-1)?.sk }) },
      ]);
    }
  }
  return conclude(state.staged ? { ...state, staged: "ready" } : { ...state, ...NOTHING_PENDING, live: pending });
}
