import { randomUUID } from "node:crypto";
import { inject } from "vitest";
import { openLocalDynamoTable } from "../../lib/engines/dynamodb-tables.js";
import { openThrowawayTable } from "../../lib/testing/throwaway-table.js";
import { startFaultProxy } from "./fault-proxy.js";

export const dynamoEndpoint = inject("dynamoEndpoint");

export const embedded = { name: "embedded", open: openThrowawayTable };

/** Fresh tables behind a proxy that injects faults, which the table carries as `proxy`. */
export async function openFaultyTable(options?) {
  const proxy = await startFaultProxy(dynamoEndpoint, options);
  const table = await openLocalDynamoTable(proxy.url, randomUUID());
  return { ...table, proxy, close: () => table.close().then(proxy.close) };
}

/** With `FAULTS` set to a seed, every test on DynamoDB meets them all. */
const dynamodb = {
  name: "dynamodb",
  open: () =>
    process.env.FAULTS
      ? openFaultyTable({ seed: Number(process.env.FAULTS) })
      : openLocalDynamoTable(dynamoEndpoint, randomUUID()),
};

/** Each `open` gives fresh, empty tables. */
export const engines = dynamoEndpoint ? [embedded, dynamodb] : [embedded];
