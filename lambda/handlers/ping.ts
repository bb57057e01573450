import { type HttpHandler, httpHandler } from "../http/handler.js";
import { textReply } from "../http/messages.js";
import type { Runtime } from "../runtime.js";

export const createHandler = (runtime: Runtime): HttpHandler => httpHandler(runtime, async () => textReply(200, "ok"));
