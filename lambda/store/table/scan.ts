import type { Item, Range, Table } from "./table.js";

/** Every page of a range that holds anything. `limit` is the size of a page. */
export async function* scanRange(
  table: Table,
  range: Omit<Range, "limit"> & { limit?: number },
): AsyncGenerator<Item[]> {
  let { after } = range;
  do {
    const page = await table.range({ limit: 500, ...range, after });
    if (page.items.length > 0) yield page.items;
    after = page.next;
  } while (after !== undefined);
}
