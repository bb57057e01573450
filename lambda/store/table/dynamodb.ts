import { randomUUID } from "node:crypto";
import { DynamoDBClient, type DynamoDBClientConfig } from "@aws-sdk/client-dynamodb";
import {
  BatchGetCommand,
  BatchWriteCommand,
  type BatchWriteCommandInput,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
  TransactWriteCommand,
  UpdateCommand,
} from "@aws-sdk/lib-dynamodb";
import { loneCreate } from "./metered.js";
import { reasonsOf, type SdkError, Unprocessed, unavailable, withRetries } from "./retry.js";
import {
  type Condition,
  ConflictError,
  type Item,
  type Key,
  keyId,
  keyOfWrite,
  type Table,
  type TableName,
  type Write,
} from "./table.js";
import { assertCommit, assertItem, assertKey, normalizeRange } from "./validate.js";

export type TableNames = Readonly<Record<TableName, string>>;
type Attributes = Record<string, unknown>;

const CALLS_AT_ONCE = 8;

/** The SDK makes one attempt, because only our own retries know whether a lost reply leaves a write in doubt. */
export const dynamoClient = (config: DynamoDBClientConfig = {}): DynamoDBClient =>
  new DynamoDBClient({
    maxAttempts: 1,
    requestHandler: { connectionTimeout: 2000, requestTimeout: 5000, throwOnRequestTimeout: true },
    ...config,
  });

const keyAttributes = ({ pk, sk }: Key): Attributes => ({ pk, sk });
const itemAttributes = ({ pk, sk, version, body, expiresAt }: Item): Attributes => ({
  pk,
  sk,
  version,
  body,
  expiresAt,
});
const toItem = (table: TableName, attributes: Attributes): Item => ({ table, ...attributes }) as Item;

function conditionFor(condition: Condition | undefined): {
  ConditionExpression?: string;
  ExpressionAttributeValues?: Attributes;
} {
  if (condition === undefined) return {};
  if (typeof condition === "string")
    return { ConditionExpression: `attribute_${condition === "absent" ? "not_" : ""}exists(pk)` };
  return { ConditionExpression: "version = :version", ExpressionAttributeValues: { ":version": condition.version } };
}

async function inChunks<T>(all: readonly T[], size: number, work: (chunk: T[]) => Promise<void>): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < all.length) {
      next += size;
      await work(all.slice(next - size, next));
    }
  };
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, worker));
}

export function dynamoTable({ client, tableNames }: { client: DynamoDBClient; tableNames: TableNames }): Table {
  const documents = DynamoDBDocumentClient.from(client, { marshallOptions: { removeUndefinedValues: true } });
  const tableOf = (name: string): TableName => (name === tableNames.data ? "data" : "tokens");
  const byTable = <T extends Key, U>(keys: readonly T[], convert: (key: T) => U): [string, U[]][] =>
    Object.entries(tableNames).flatMap(([table, name]): [string, U[]][] => {
      const converted = keys.filter((key) => key.table === table).map(convert);
      return converted.length > 0 ? [[name, converted]] : [];
    });

  async function get(key: Key): Promise<Item | undefined> {
    assertKey(key);
    const command = new GetCommand({ TableName: tableNames[key.table], Key: keyAttributes(key), ConsistentRead: true });
    const { Item: found } = await withRetries(() => documents.send(command));
    return found && toItem(key.table, found);
  }

  function action(write: Write) {
    const key = keyOfWrite(write);
    const common = { TableName: tableNames[key.table], ...conditionFor(write.if) };
    if (write.kind === "put") return { Put: { ...common, Item: itemAttributes(write.item) } };
    const target = { ...common, Key: keyAttributes(key) };
    return write.kind === "delete" ? { Delete: target } : { ConditionCheck: { ConditionExpression: "", ...target } };
  }

  return {
    get,

    async getMany(keys) {
      keys.forEach(assertKey);
      const found = new Map<string, Item>();
      await inChunks([...new Map(keys.map((key) => [keyId(key), key])).values()], 100, (chunk) => {
        let waiting: [string, Attributes[]][] = byTable(chunk, keyAttributes);
        return withRetries(async () => {
          const RequestItems = Object.fromEntries(
            waiting.map(([name, Keys]) => [name, { Keys, ConsistentRead: true }]),
          );
          const { Responses = {}, UnprocessedKeys = {} } = await documents.send(new BatchGetCommand({ RequestItems }));
          for (const [name, all] of Object.entries(Responses)) {
            for (const item of all.map((attributes) => toItem(tableOf(name), attributes))) found.set(keyId(item), item);
          }
          waiting = Object.entries(UnprocessedKeys).map(([name, { Keys = [] }]) => [name, Keys]);
          if (waiting.length > 0) throw new Unprocessed();
        });
      });
      return keys.map((key) => found.get(keyId(key)));
    },

    async range(asked) {
      const range = normalizeRange(asked);
      if (!range) return { items: [] };
      const { table, pk, from, to, after } = range;
      const bounds =
        from && to ? " AND sk BETWEEN :from AND :to" : from ? " AND sk >= :from" : to ? " AND sk <= :to" : "";
      const command = new QueryCommand({
        TableName: tableNames[table],
        KeyConditionExpression: `pk = :pk${bounds}`,
        ExpressionAttributeValues: { ":pk": pk, ...(from && { ":from": from }), ...(to && { ":to": to }) },
        ExclusiveStartKey: after === undefined ? undefined : { pk, sk: after },
        ScanIndexForward: !range.reverse,
        Limit: range.limit,
        ConsistentRead: true,
      });
      const { Items = [], LastEvaluatedKey } = await withRetries(() => documents.send(command));
      return { items: Items.map((attributes) => toItem(table, attributes)), next: LastEvaluatedKey?.sk };
    },

    async commit(writes) {
      assertCommit(writes);
      if (writes.length === 0) return;
      // A lone create costs half as much outside a transaction, and can tell from the item whether it has landed.
      const lone = loneCreate(writes);
      const ClientRequestToken = randomUUID();
      await withRetries(async (inDoubt) => {
        try {
          if (lone)
            await documents.send(
              new PutCommand({
                TableName: tableNames[lone.table],
                Item: itemAttributes(lone),
                ...conditionFor("absent"),
              }),
            );
          else
            await documents.send(new TransactWriteCommand({ TransactItems: writes.map(action), ClientRequestToken }));
        } catch (error) {
          const reasons = reasonsOf(error as SdkError);
          if (!reasons.some((reason) => /^(ConditionalCheckFailed|TransactionConflict)/.test(reason))) throw error;
          if (!inDoubt) throw new ConflictError("A condition failed, or another transaction held an item.");
          if (!reasons.some((reason) => reason.startsWith("ConditionalCheckFailed"))) throw new Unprocessed();
          // The failed condition may be our own first attempt. A ConflictError would have the caller write twice.
          const put = writes.find((write) => write.kind === "put");
          if (!put || (await get(put.item))?.version !== put.item.version) throw unavailable(true, error);
        }
      });
    },

    async writeMany(puts, deletes = []) {
      puts.forEach(assertItem);
      deletes.forEach(assertKey);
      const requests = [
        ...deletes.map((key) => ({ ...key, request: { DeleteRequest: { Key: keyAttributes(key) } } })),
        ...puts.map((item) => ({ ...item, request: { PutRequest: { Item: itemAttributes(item) } } })),
      ];
      await inChunks([...new Map(requests.map((entry) => [keyId(entry), entry])).values()], 25, (chunk) => {
        let RequestItems: BatchWriteCommandInput["RequestItems"] = Object.fromEntries(
          byTable(chunk, ({ request }) => request),
        );
        return withRetries(async () => {
          const { UnprocessedItems = {} } = await documents.send(new BatchWriteCommand({ RequestItems }));
          RequestItems = UnprocessedItems;
          if (Object.keys(UnprocessedItems).length > 0) throw new Unprocessed();
        });
      });
    },

    async increment(key, amount, expiresAt) {
      assertKey(key);
      const command = new UpdateCommand({
        TableName: tableNames[key.table],
        Key: keyAttributes(key),
        UpdateExpression: "ADD tally :amount SET expiresAt = :expiresAt",
        ExpressionAttributeValues: { ":amount": amount, ":expiresAt": expiresAt },
        ReturnValues: "UPDATED_NEW",
      });
      return Number((await withRetries(() => documents.send(command))).Attributes?.tally);
    },
  };
}
