import { textReply } from "../http/messages.js";
import { type HttpHandler, httpHandler } from "../http/route.js";
import type { Runtime } from "../runtime.js";

export const createHandler = (runtime: Runtime): HttpHandler => httpHandler(runtime, async () => textReply(200, "ok"));
