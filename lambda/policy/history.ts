import { LIMITS } from "../limits.js";
import type { CollectionType } from "../schema/catalog.js";
import { toMicroseconds } from "../schema/scalars.js";
import { type Doc, type Ref, refId } from "../store/document.js";
import { versionAt, versionsOf } from "../store/history.js";
import type { Listed, Window } from "../store/list/list.js";
import { firstDocuments } from "../store/list/list.js";
import { BY_ID } from "../store/ordering.js";
import { intersection, type Mask } from "./mask.js";
import { type Page, type PageRequest, readPage } from "./paging.js";
import type { Reader, Visible } from "./reader.js";

/** A past version needs READ and HISTORY both on itself and on the document as it is now, if there still is one. */
async function seeVersion({ gate, view }: Reader, version: Doc | null): Promise<Visible | null> {
  if (!version) return null;
  let mask: Mask = true;
  for (const doc of new Set([version, (await view.getEvenIfExpired(version)) ?? version])) {
    for (const action of ["READ", "HISTORY"] as const) {
      const allowed = await gate.visible(doc, view, action);
      if (!allowed) return null;
      mask = intersection(mask, allowed);
    }
  }
  return { type: view.typeOf(version), doc: version, mask };
}

export async function documentAt(
  reader: Reader,
  type: CollectionType,
  id: string,
  time: string,
): Promise<Visible | null> {
  reader.gate.requireRule("HISTORY", type.name);
  return seeVersion(reader, await versionAt(reader.view, { collection: type.collection, id }, toMicroseconds(time)));
}

async function readVersions(reader: Reader, ref: Ref, { start, backward, limit }: Window): Promise<Listed<Visible>[]> {
  reader.gate.requireRule("HISTORY", reader.view.typeOf(ref).name);
  const from = start && Number(start.position) - (start.inclusive ? 0 : 1);
  const found: Listed<Visible>[] = [];
  for await (const version of versionsOf(reader.view, ref, backward, from)) {
    const value = await seeVersion(reader, version);
    if (value && found.push({ position: String(version.ts), value }) === limit) break;
  }
  return found;
}

/** A document's versions, oldest first and ending with the current one. */
export const historyPage = (reader: Reader, ref: Ref, paging: PageRequest): Promise<Page<Visible>> =>
  readPage(reader.view.state, { name: `history/${refId(ref)}`, ordering: BY_ID }, paging, (window) =>
    readVersions(reader, ref, window),
  );

export const historyCount = async (reader: Reader, ref: Ref): Promise<number> =>
  (await readVersions(reader, ref, firstDocuments(LIMITS.documentsRead))).length;
