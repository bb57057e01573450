import { CreateTableCommand, type DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { dynamoClient, dynamoTable, type TableNames } from "../../lambda/store/table/dynamodb.js";
import type { OpenTable } from "./embedded.js";

/** With these credentials the SDK never looks for real ones, and no real table accepts them. */
export const localClient = (endpoint: string): DynamoDBClient =>
  dynamoClient({
    endpoint,
    region: "us-east-1",
    defaultsMode: "standard",
    credentials: { accessKeyId: "local", secretAccessKey: "local" },
  });

/** The table on a DynamoDB Local, with whichever of its tables are missing created. */
export async function openLocalDynamoTable(endpoint: string, prefix = "vivarium"): Promise<OpenTable> {
  const client = localClient(endpoint);
  const tableNames: TableNames = { data: `${prefix}-data`, tokens: `${prefix}-tokens` };
  for (const TableName of Object.values(tableNames)) {
    const command = new CreateTableCommand({
      TableName,
      BillingMode: "PAY_PER_REQUEST",
      AttributeDefinitions: ["pk", "sk"].map((AttributeName) => ({ AttributeName, AttributeType: "S" })),
      KeySchema: [
        { AttributeName: "pk", KeyType: "HASH" },
        { AttributeName: "sk", KeyType: "RANGE" },
      ],
    });
    await client.send(command).catch((error: Error) => {
      if (error.name !== "ResourceInUseException")
        throw new Error(`Cannot create ${TableName} at ${endpoint}: ${error.message}`);
    });
  }
  return { ...dynamoTable({ client, tableNames }), close: async () => client.destroy() };
}
