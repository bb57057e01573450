import { ROOT_DATABASE } from "./database-state.js";
import { newVersion } from "./ids.js";
import type { Partition } from "./keys.js";
import type { Item } from "./table/table.js";

/** Every database's jobs share one partition, so that a worker finds them all with one query. */
export const JOBS: Partition = { table: "data", pk: `${ROOT_DATABASE}/jobs` };

/** A stored job, to be committed together with the change that makes it necessary. Its sort key rises with time. */
export function jobItem(database: string, job: { kind: string } & Record<string, unknown>): Item {
  const version = newVersion();
  return { ...JOBS, sk: `${database}/${version}`, version, body: JSON.stringify(job) };
}
