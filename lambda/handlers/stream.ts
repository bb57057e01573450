import middy from "@middy/core";
import type { AttributeValue, Context, DynamoDBStreamEvent } from "aws-lambda";
import { logRequest, newRequest } from "../request.js";
import type { Runtime } from "../runtime.js";
import type { Item } from "../store/table/table.js";
import type { Sockets } from "../subscriptions/connection.js";
import { deliver } from "../subscriptions/deliver.js";

const toItem = ({ pk, sk, version, body }: Record<string, AttributeValue> = {}): Item => ({
  table: "data",
  pk: pk?.S ?? "",
  sk: sk?.S ?? "",
  version: version?.S ?? "",
  body: body?.S,
});

/** Fed by the data table's stream. */
export const createHandler = (
  runtime: Runtime,
  sockets: Sockets,
): ((event: DynamoDBStreamEvent, context: Context) => Promise<void>) =>
  middy<DynamoDBStreamEvent, void>({ timeoutEarlyInMillis: 0 }).handler(async ({ Records }, context) => {
    const request = newRequest(runtime, context);
    const changes = Records.map(({ dynamodb: { Keys, OldImage, NewImage } = {} }) => ({
      key: toItem(Keys),
      before: OldImage && toItem(OldImage),
      after: NewImage && toItem(NewImage),
    }));
    await deliver(request, sockets, changes);
    if (request.cost.calls > 0) logRequest(request, { route: "stream" });
  });
