import { type Condition, type Item, type Key, keyOfWrite, type TableName, type Write } from "./table.js";

export type TableNames = Readonly<Record<TableName, string>>;

/** An item as DynamoDB's API writes it. */
export interface Attributes {
  readonly pk: { readonly S: string };
  readonly sk: { readonly S: string };
  readonly version?: { readonly S: string };
  readonly body?: { readonly S: string };
  readonly expiresAt?: { readonly N: string };
}

export const keyAttributes = ({ pk, sk }: Pick<Key, "pk" | "sk">): Attributes => ({ pk: { S: pk }, sk: { S: sk } });

export const itemAttributes = ({ pk, sk, version, body, expiresAt }: Item): Attributes => ({
  pk: { S: pk },
  sk: { S: sk },
  version: { S: version },
  body: body === undefined ? undefined : { S: body },
  expiresAt: expiresAt === undefined ? undefined : { N: String(expiresAt) },
});

export const toItem = (table: TableName, { pk, sk, version, body, expiresAt }: Attributes): Item => ({
  table,
  pk: pk.S,
  sk: sk.S,
  version: version?.S ?? "",
  body: body?.S,
  expiresAt: expiresAt && Number(expiresAt.N),
});

function conditionFor(condition: Condition | undefined): object | undefined {
  if (typeof condition === "string")
    return { ConditionExpression: `attribute_${condition === "absent" ? "not_" : ""}exists(pk)` };
  return (
    condition && {
      ConditionExpression: "version = :version",
      ExpressionAttributeValues: { ":version": { S: condition.version } },
    }
  );
}

/** One action of a transaction. A `Put` is also the input of PutItem. */
export function toAction(
  tableNames: TableNames,
  write: Write,
): Partial<Record<"Put" | "Delete" | "ConditionCheck", object>> {
  const key = keyOfWrite(write);
  const common = { TableName: tableNames[key.table], ...conditionFor(write.if) };
  if (write.kind === "put") return { Put: { ...common, Item: itemAttributes(write.item) } };
  return { [write.kind === "delete" ? "Delete" : "ConditionCheck"]: { ...common, Key: keyAttributes(key) } };
}
