import type { CollectionType } from "../schema/catalog.js";
import type { DatabaseState } from "./database-state.js";
import type { Doc } from "./document.js";
import { parseDocument } from "./document-item.js";
import { documentPartitions, type Partition } from "./keys.js";
import type { Item } from "./table/table.js";

/** One reading of one partition, and the lines that each page of it gives. */
export interface Pass {
  readonly partition: Partition;
  visit(items: Item[]): Promise<string[]>;
}

export const documentPasses = (
  state: DatabaseState,
  { collection }: CollectionType,
  visit: (docs: Doc[]) => string[] | Promise<string[]>,
): Pass[] =>
  documentPartitions(state, collection).map((partition) => ({
    partition,
    visit: async (items) => visit(items.map((item) => parseDocument(collection, item))),
  }));
