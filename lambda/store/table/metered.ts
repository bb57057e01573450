import type { Table } from "./table.js";

/** What a request asked of the table. */
export interface Cost {
  calls: number;
  itemsRead: number;
  itemsWritten: number;
}

export const noCost = (): Cost => ({ calls: 0, itemsRead: 0, itemsWritten: 0 });

export function metered(table: Table, cost: Cost): Table {
  const count = (calls: number, read: number, written: number): void => {
    cost.calls += calls;
    cost.itemsRead += read;
    cost.itemsWritten += written;
  };
  return {
    get(key) {
      count(1, 1, 0);
      return table.get(key);
    },
    getMany(keys) {
      count(Math.ceil(keys.length / 100), keys.length, 0);
      return table.getMany(keys);
    },
    async range(range) {
      const page = await table.range(range);
      count(1, page.items.length, 0);
      return page;
    },
    commit(writes) {
      count(1, 0, writes.length);
      return table.commit(writes);
    },
    writeMany(puts, deletes = []) {
      count(Math.ceil((puts.length + deletes.length) / 25), 0, puts.length + deletes.length);
      return table.writeMany(puts, deletes);
    },
    increment(key, amount, expiresAt) {
      count(1, 0, 1);
      return table.increment(key, amount, expiresAt);
    },
  };
}
