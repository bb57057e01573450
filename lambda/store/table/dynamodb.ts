import { randomUUID } from "node:crypto";
import type { AwsClient } from "../../aws/client.js";
import { backOff, failedFor, Unprocessed, unavailable, withRetries } from "../../aws/retry.js";
import { inPool } from "../../maybe-async.js";
import { type Attributes, itemAttributes, keyAttributes, type TableNames, toAction, toItem } from "./attributes.js";
import { loneCreate } from "./metered.js";
import { ConflictError, type Item, type Key, keyId, type Table, type TableName } from "./table.js";
import { assertCommit, assertItem, assertKey, normalizeRange } from "./validate.js";

const CALLS_AT_ONCE = 8;
const CONDITION_FAILED = /^ConditionalCheckFailed/;
const WRITING = { writes: true };

/** A batch's requests, by the name of their table. */
type Batch<T> = [string, T[]][];

const sizeOf = (batch: Batch<unknown>): number => batch.reduce((sum, [, all]) => sum + all.length, 0);

/** Sends a batch until none of it is left. Our patience starts again whenever a part has been done. */
async function finishBatch<T>(
  batch: Batch<T>,
  send: (batch: Batch<T>) => Promise<Batch<T>>,
  writes: boolean,
): Promise<void> {
  const left = await withRetries(
    async () => {
      const rest = await send(batch);
      if (sizeOf(rest) >= sizeOf(batch)) throw new Unprocessed();
      return rest;
    },
    { writes },
  );
  if (sizeOf(left) > 0) await backOff(1).then(() => finishBatch(left, send, writes));
}

export function dynamoTable(client: AwsClient, tableNames: TableNames): Table {
  const call = <Output>(operation: string, input: object): Promise<Output> =>
    client.call(`DynamoDB_20120810.${operation}`, input);
  const tableOf = (name: string): TableName => (name === tableNames.data ? "data" : "tokens");

  /** Of requests for one key the last counts, since DynamoDB refuses a batch that repeats one. */
  function inBatches<T>(requests: [Key, T][], size: number, work: (batch: Batch<T>) => Promise<void>): Promise<void> {
    const distinct = [...new Map(requests.map((request) => [keyId(request[0]), request])).values()];
    const chunks = Array.from({ length: Math.ceil(distinct.length / size) }, (_, at) =>
      distinct.slice(at * size, (at + 1) * size),
    );
    return inPool(chunks, CALLS_AT_ONCE, (chunk) => {
      const batch: Batch<T> = Object.entries(tableNames).map(([table, name]) => [
        name,
        chunk.filter(([key]) => key.table === table).map(([, request]) => request),
      ]);
      return work(batch.filter(([, all]) => all.length > 0));
    });
  }

  async function attributesAt(key: Key): Promise<Attributes | undefined> {
    assertKey(key);
    const input = { TableName: tableNames[key.table], Key: keyAttributes(key), ConsistentRead: true };
    return (await withRetries(() => call<{ Item?: Attributes }>("GetItem", input))).Item;
  }

  async function get(key: Key): Promise<Item | undefined> {
    const found = await attributesAt(key);
    return found && toItem(key.table, found);
  }

  return {
    get,

    async getMany(keys) {
      if (keys.length === 1) return [await get(keys[0] as Key)];
      keys.forEach(assertKey);
      const found = new Map<string, Item>();
      async function read(batch: Batch<Attributes>): Promise<Batch<Attributes>> {
        const { Responses = {}, UnprocessedKeys = {} } = await call<{
          Responses?: Record<string, Attributes[]>;
          UnprocessedKeys?: Record<string, { Keys: Attributes[] }>;
        }>("BatchGetItem", {
          RequestItems: Object.fromEntries(batch.map(([name, Keys]) => [name, { Keys, ConsistentRead: true }])),
        });
        for (const [name, all] of Object.entries(Responses)) {
          for (const item of all.map((attributes) => toItem(tableOf(name), attributes))) found.set(keyId(item), item);
        }
        return Object.entries(UnprocessedKeys).map(([name, { Keys }]) => [name, Keys]);
      }
      await inBatches(
        keys.map((key) => [key, keyAttributes(key)]),
        100,
        (batch) => finishBatch(batch, read, false),
      );
      return keys.map((key) => found.get(keyId(key)));
    },

    async range(asked) {
      const range = normalizeRange(asked);
      if (!range) return { items: [] };
      const { table, pk, from, to, after } = range;
      const bounds =
        from && to ? " AND sk BETWEEN :from AND :to" : from ? " AND sk >= :from" : to ? " AND sk <= :to" : "";
      const input = {
        TableName: tableNames[table],
        KeyConditionExpression: `pk = :pk${bounds}`,
        ExpressionAttributeValues: {
          ":pk": { S: pk },
          ":from": from ? { S: from } : undefined,
          ":to": to ? { S: to } : undefined,
        },
        ExclusiveStartKey: after === undefined ? undefined : keyAttributes({ pk, sk: after }),
        ScanIndexForward: !range.reverse,
        Limit: range.limit,
        ConsistentRead: true,
      };
      const { Items, LastEvaluatedKey } = await withRetries(() =>
        call<{ Items: Attributes[]; LastEvaluatedKey?: Attributes }>("Query", input),
      );
      return { items: Items.map((attributes) => toItem(table, attributes)), next: LastEvaluatedKey?.sk.S };
    },

    async commit(writes) {
      assertCommit(writes);
      if (writes.length === 0) return;
      const TransactItems = writes.map((write) => toAction(tableNames, write));
      // A lone create costs half as much outside a transaction, and can tell from the item whether it has landed.
      const lone = loneCreate(writes);
      let ClientRequestToken = "";
      await withRetries(async (inDoubt) => {
        // Sent again with its token, a transaction that has landed succeeds without being applied twice.
        if (!inDoubt) ClientRequestToken = randomUUID();
        try {
          await (lone
            ? call("PutItem", TransactItems[0]?.Put ?? {})
            : call("TransactWriteItems", { TransactItems, ClientRequestToken }));
        } catch (error) {
          if (!failedFor(error, CONDITION_FAILED)) throw error;
          if (!inDoubt || !lone) throw new ConflictError("A condition failed.");
          // What is in the way may be our own first attempt. A ConflictError would have the caller write twice.
          if ((await get(lone))?.version !== lone.version) throw unavailable(true, error);
        }
      }, WRITING);
    },

    async writeMany(puts, deletes = []) {
      puts.forEach(assertItem);
      deletes.forEach(assertKey);
      async function write(batch: Batch<object>): Promise<Batch<object>> {
        const input = { RequestItems: Object.fromEntries(batch) };
        const { UnprocessedItems = {} } = await call<{ UnprocessedItems?: Record<string, object[]> }>(
          "BatchWriteItem",
          input,
        );
        return Object.entries(UnprocessedItems);
      }
      const requests = [
        ...deletes.map((key): [Key, object] => [key, { DeleteRequest: { Key: keyAttributes(key) } }]),
        ...puts.map((item): [Key, object] => [item, { PutRequest: { Item: itemAttributes(item) } }]),
      ];
      await inBatches(requests, 25, (batch) => finishBatch(batch, write, true));
    },

    async increment(key, amount, expiresAt) {
      assertKey(key);
      const input = {
        TableName: tableNames[key.table],
        Key: keyAttributes(key),
        UpdateExpression: "ADD tally :amount SET expiresAt = :expiresAt, version = :version",
        // A retry after a lost reply does not count again, unless another increment has come between.
        ConditionExpression: "attribute_not_exists(version) OR version <> :version",
        ExpressionAttributeValues: {
          ":amount": { N: String(amount) },
          ":expiresAt": { N: String(expiresAt) },
          ":version": { S: randomUUID() },
        },
        ReturnValues: "UPDATED_NEW",
      };
      const counter = await withRetries(() => call<{ Attributes: Attributes }>("UpdateItem", input)).then(
        (output) => output.Attributes,
        (error: unknown) => (failedFor(error, CONDITION_FAILED) ? attributesAt(key) : Promise.reject(error)),
      );
      return Number(counter?.tally?.N);
    },
  };
}
