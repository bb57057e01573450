import { limitExceeded } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Database } from "../policy/database.js";
import type { Mask } from "../policy/mask.js";
import type { PageRequest } from "../policy/paging.js";
import type { Reader, Visible } from "../policy/reader.js";
import type { CollectionType, Field, ObjectType } from "../schema/catalog.js";
import type { Data, Doc } from "../store/document.js";
import { tooManyLists } from "../store/stored-data.js";

/** What an object type's resolvers get: a document or an embedded object, and how much of it may be shown. */
export interface Node {
  readonly __typename: string;
  readonly type: ObjectType;
  readonly data: Data;
  readonly mask: Mask;
  /** Absent on an embedded object. */
  readonly doc?: Doc;
  /** Set when `data` is what a function returned rather than what is stored. */
  readonly madeByFunction?: boolean;
  /** Follows this node's relations. */
  readonly reader: Reader;
  /** The collection type and path that a denial names. */
  readonly at: readonly [string, ...string[]];
}

export function documentNode(reader: Reader, visible: Visible | null): Node | null {
  if (!visible) return null;
  const { type, doc, mask } = visible;
  return { __typename: type.name, type, doc, mask, data: doc.data, reader, at: [type.name] };
}

export const responseTooLarge = (): Error =>
  limitExceeded("A response is limited to 6 MB. Ask for fewer fields or smaller pages.");

/** One attempt at one operation. */
export class Context {
  /** Once set, resolvers stop working and the operation ends with this alone. */
  fatal?: unknown;
  #bytes = 0;
  #pages = 0;

  /** `nextChange` gives a subscription's root field its value. */
  constructor(
    readonly db: Database,
    readonly nextChange?: (type: CollectionType, where: unknown) => unknown,
  ) {}

  /** The store counts lists too, but only once they start, by when a whole level of them would be in memory. */
  countPage(): void {
    if (++this.#pages > LIMITS.listsRead) this.fatal ??= tooManyLists();
  }

  /** Counts a part of the response, so that one which is too large ends before it has filled the memory. */
  charge(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > LIMITS.responseBytes) this.fatal ??= responseTooLarge();
  }
}

export type Args = Record<string, unknown>;

/** The arguments that the schema itself declared. */
export const termsOf = (field: Field, args: Args): Args =>
  Object.fromEntries(field.args.flatMap(({ name }) => (args[name] === undefined ? [] : [[name, args[name]]])));

export const pagingOf = (args: Args): PageRequest => ({
  size: args._size as number | undefined,
  cursor: args._cursor as string | undefined,
});
