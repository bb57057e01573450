import { randomUUID } from "node:crypto";
import { inject } from "vitest";
import { openLocalDynamoTable } from "../../lib/engines/dynamodb-tables.js";
import { openThrowawayTable } from "../../lib/testing/throwaway-table.js";

export const dynamoEndpoint = inject("dynamoEndpoint");

export const embedded = { name: "embedded", open: openThrowawayTable };

/** Each `open` gives fresh, empty tables. */
export const engines = dynamoEndpoint
  ? [embedded, { name: "dynamodb", open: () => openLocalDynamoTable(dynamoEndpoint, randomUUID()) }]
  : [embedded];
