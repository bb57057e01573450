import type { RequestContext } from "../../request.js";
import { entriesOf } from "../entries.js";
import { newVersion } from "../ids.js";
import { tryCommit } from "../table/table.js";
import type { View } from "../view.js";

/** A schema change waits this long past the lease, for commits that began under the old schema to land. */
export const COMMIT_GRACE_MS = 250;

/**
 * A slow commit can land after an index build has passed its place. It then adds its own entries to the indexes that
 * appeared meanwhile. Where one process owns the store nothing is waited out, so every commit looks.
 */
export async function catchUpWithSchema(request: RequestContext, view: View, tookMs: number): Promise<void> {
  const { databases, leaseMs } = request.runtime;
  if (leaseMs > 0 && tookMs < COMMIT_GRACE_MS) return;
  const current = await databases.get(request.table, view.state.name);
  if (current?.epoch !== view.state.epoch || current.revision === view.state.revision) return;
  for (const { doc } of view.draft.documents.values()) {
    for (const { index, key } of doc ? entriesOf(current, doc) : []) {
      if (view.state.indexes[index.id]?.name === current.indexes[index.id]?.name) continue;
      const item = { ...key, version: newVersion(), body: index.kind === "unique" ? doc?.id : undefined };
      await tryCommit(request.table, [{ kind: "put", item, if: "absent" }]);
    }
  }
}
