import { hasJava, startDynamoDbLocal } from "../../lib/engines/dynamodb-local.js";

export default async function setup({ provide }) {
  if (!hasJava()) {
    if (process.env.CI === "true") throw new Error("CI must test on DynamoDB Local, which needs Java 17.");
    const bar = "!".repeat(90);
    console.warn(
      `\n${bar}\nJAVA 17 IS MISSING: the DynamoDB half of the tests is SKIPPED. Only the embedded engine runs.\n${bar}\n`,
    );
    return undefined;
  }
  const { endpoint, stop } = await startDynamoDbLocal();
  provide("dynamoEndpoint", endpoint);
  return stop;
}
