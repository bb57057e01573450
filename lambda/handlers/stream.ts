import type { DynamoDBStreamEvent } from "aws-lambda";
import { logRequest } from "../request.js";
import type { Runtime } from "../runtime.js";
import { type Attributes, toItem } from "../store/table/attributes.js";
import type { Item } from "../store/table/table.js";
import type { Sockets } from "../subscriptions/connection.js";
import { deliver } from "../subscriptions/deliver.js";
import { type Trigger, trigger } from "../trigger.js";

const itemIn = (image: unknown): Item => toItem("data", image as Attributes);

/** Fed by the data table's stream. */
export const createHandler = (runtime: Runtime, sockets: Sockets): Trigger<DynamoDBStreamEvent, void> =>
  trigger(runtime, async (request, { Records }) => {
    const changes = Records.map(({ dynamodb: { Keys, OldImage, NewImage } = {} }) => ({
      key: itemIn(Keys),
      before: OldImage && itemIn(OldImage),
      after: NewImage && itemIn(NewImage),
    }));
    await deliver(request, sockets, changes);
    if (request.cost.calls > 0) logRequest(request, { route: "stream" });
  });
