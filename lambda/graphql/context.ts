import { hasCode, limitExceeded } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Database } from "../policy/database.js";
import type { Mask } from "../policy/mask.js";
import type { PageRequest } from "../policy/paging.js";
import type { Reader, Visible } from "../policy/reader.js";
import type { CollectionType, Field, ObjectType } from "../schema/catalog.js";
import { type Data, type Doc, refId } from "../store/document.js";
import { tooManyLists } from "../store/stored-data.js";
import { ConflictError } from "../store/table/table.js";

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

/** About what graphql-js keeps for a field that waits for the table, and as much again for the rest of the request. */
const BYTES_PER_WAIT = 5000;
const ALWAYS_AFFORDABLE = 20_000;
let mostWaits: number | undefined;

function affordableWaits(): number {
  mostWaits ??= Math.floor(process.getBuiltinModule("node:v8").getHeapStatistics().heap_size_limit / BYTES_PER_WAIT);
  return mostWaits;
}

const tooManyWaits = (): Error =>
  limitExceeded(
    `With this much memory, one level of a query is limited to ${affordableWaits()} relations. Ask for smaller pages.`,
  );

/** One attempt at one operation. */
export class Context {
  /** Once set, resolvers stop working and the operation ends with this alone. */
  fatal?: unknown;
  #bytes = 0;
  #pages = 0;
  #waiting = 0;
  readonly #shared = new Map<object, Map<string, [Reader, unknown]>>();

  /** `nextChange` gives a subscription's root field its value. */
  constructor(
    readonly db: Database,
    readonly nextChange?: (type: CollectionType, where: unknown) => unknown,
  ) {}

  /** The store counts lists too, but only once they start, by when a whole level of them would be in memory. */
  countPage(): void {
    if (++this.#pages > LIMITS.listsRead) this.fatal ??= tooManyLists();
  }

  /** A field of a query has the same value for a document wherever that turns up, so it is worked out once. */
  once<T>(fieldNode: object, { reader, doc }: Required<Pick<Node, "reader" | "doc">>, make: () => T): T {
    const known = this.#shared.get(fieldNode) ?? new Map<string, [Reader, unknown]>();
    this.#shared.set(fieldNode, known);
    // One fragment can be read under two sets of rights, or before and after a write.
    if (known.get(refId(doc))?.[0] !== reader) known.set(refId(doc), [reader, make()]);
    return known.get(refId(doc))?.[1] as T;
  }

  /** A failure of the whole request must not be repeated once for each field that is still to come. */
  waitFor<T>(work: Promise<T>, next: (value: T) => unknown): Promise<unknown> {
    if (++this.#waiting > ALWAYS_AFFORDABLE && this.#waiting > affordableWaits()) this.fatal ??= tooManyWaits();
    return work.then(
      (value) => {
        this.#waiting--;
        return this.fatal ? null : next(value);
      },
      (error: unknown) => {
        this.#waiting--;
        if (error instanceof ConflictError || hasCode(error, "limit exceeded") || hasCode(error, "time out"))
          this.fatal ??= error;
        if (this.fatal) return null;
        throw error;
      },
    );
  }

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
