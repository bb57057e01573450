import { invalidArgument, VivariumError } from "../errors.js";
import { isRecord } from "../json.js";
import type { RequestContext } from "../request.js";
import type { CollectionType } from "../schema/catalog.js";
import type { DatabaseState } from "../store/database-state.js";
import type { Doc } from "../store/document.js";
import { parseDocument } from "../store/document-item.js";
import { documentPartitions, type Partition } from "../store/keys.js";
import type { Item } from "../store/table/table.js";

const PAGE = 500;

/** One partition of a task, and the lines that each page of it gives. */
export interface Leg {
  readonly partition: Partition;
  visit(items: Item[]): string[] | Promise<string[]>;
}

export const documentLegs = (
  state: DatabaseState,
  { collection }: CollectionType,
  visit: (docs: Doc[]) => ReturnType<Leg["visit"]>,
): Leg[] =>
  documentPartitions(state, collection).map((partition) => ({
    partition,
    visit: (items) => visit(items.map((item) => parseDocument(collection, item))),
  }));

/** Does one page of a task that covers a whole database. The cursor is null after the last. */
export async function walk(
  request: RequestContext,
  state: DatabaseState,
  legs: Leg[],
  cursor: unknown,
): Promise<{ lines: string[]; cursor: unknown }> {
  const { revision = state.revision, leg: at = 0, after } = isRecord(cursor) ? cursor : {};
  if (typeof at !== "number" || (after !== undefined && typeof after !== "string"))
    throw invalidArgument("The cursor is not one that this task gave.");
  if (revision !== state.revision) throw new VivariumError("conflict", "The schema changed meanwhile. Start again.");
  const leg = legs[at];
  if (!leg) return { lines: [], cursor: null };
  const { items, next } = await request.table.range({ ...leg.partition, after, limit: PAGE });
  return { lines: await leg.visit(items), cursor: { revision, leg: next === undefined ? at + 1 : at, after: next } };
}
