import { type AwsAccess, AwsClient } from "../../lambda/aws/client.js";
import { withRetries } from "../../lambda/aws/retry.js";
import type { TableNames } from "../../lambda/store/table/attributes.js";
import { dynamoTable } from "../../lambda/store/table/dynamodb.js";
import type { OpenTable } from "./embedded.js";

/** No real table accepts these credentials. */
export const localAccess = (endpoint: string): AwsAccess => ({
  endpoint,
  region: "us-east-1",
  credentials: { accessKeyId: "local", secretAccessKey: "local" },
});

/** The table on a DynamoDB Local, with whichever of its tables are missing created. */
export async function openLocalDynamoTable(endpoint: string, prefix = "vivarium"): Promise<OpenTable> {
  const client = new AwsClient("dynamodb", localAccess(endpoint));
  const tableNames: TableNames = { data: `${prefix}-data`, tokens: `${prefix}-tokens` };
  for (const TableName of Object.values(tableNames)) {
    const input = {
      TableName,
      BillingMode: "PAY_PER_REQUEST",
      AttributeDefinitions: ["pk", "sk"].map((AttributeName) => ({ AttributeName, AttributeType: "S" })),
      KeySchema: [
        { AttributeName: "pk", KeyType: "HASH" },
        { AttributeName: "sk", KeyType: "RANGE" },
      ],
    };
    await withRetries(() => client.call("DynamoDB_20120810.CreateTable", input), { patienceMs: 2000 }).catch(
      (error: Error) => {
        if (error.name !== "ResourceInUseException")
          throw new Error(`Cannot create ${TableName} at ${endpoint}: ${((error.cause ?? error) as Error).message}`);
      },
    );
  }
  return { ...dynamoTable(client, tableNames), close: async () => client.close() };
}
