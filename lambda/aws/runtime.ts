import { describeFailure } from "../failure.js";
import type { Runtime } from "../runtime.js";
import { DatabaseCache, SHARED_LEASE_MS } from "../store/database-cache.js";
import { dynamoClient, dynamoTable } from "../store/table/dynamodb.js";
import { withMetrics } from "./metrics.js";
import { secretsManagerSecrets } from "./secrets.js";

/** The variables that the CDK app gives each function. */
export type Environment = Record<
  "DATA_TABLE" | "TOKEN_TABLE" | "ADMIN_SECRET_ARN" | "SETTINGS_SECRET_ARN" | "JOB_QUEUE_URL",
  string
>;

/** The variables of the two functions that serve subscriptions. */
export type SocketEnvironment = Record<"SOCKET_API_ID" | "SOCKET_CALLBACK_URL", string>;

const log: Runtime["log"] = (entry) =>
  process.stdout.write(`${JSON.stringify(withMetrics(entry, process.env.DATA_TABLE ?? ""))}\n`);

async function sendWakeUp(QueueUrl: string): Promise<void> {
  const { SendMessageCommand, SQSClient } = await import("@aws-sdk/client-sqs");
  await new SQSClient({ useQueueUrlAsEndpoint: false }).send(new SendMessageCommand({ QueueUrl, MessageBody: "wake" }));
}

export function awsRuntime(functions: ReturnType<Runtime["functions"]> = {}): Runtime {
  const environment = process.env as Environment;
  const newClient = async () => new (await import("@aws-sdk/client-secrets-manager")).SecretsManagerClient();
  return {
    table: dynamoTable({
      client: dynamoClient(),
      tableNames: { data: environment.DATA_TABLE, tokens: environment.TOKEN_TABLE },
    }),
    databases: new DatabaseCache(SHARED_LEASE_MS),
    leaseMs: SHARED_LEASE_MS,
    now: Date.now,
    functions: () => functions,
    ...secretsManagerSecrets(
      { admin: environment.ADMIN_SECRET_ARN, settings: environment.SETTINGS_SECRET_ARN },
      newClient,
    ),
    // The job is stored already, and the schedule wakes the worker too, so the request need not fail.
    wakeWorker: () =>
      sendWakeUp(environment.JOB_QUEUE_URL).catch((error: unknown) =>
        log({ level: "warn", message: "the worker was not woken", error: describeFailure(error) }),
      ),
    log,
  };
}
