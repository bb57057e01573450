import { authenticateAs } from "../auth/authenticate.js";
import { textReply } from "../http/messages.js";
import { type HttpHandler, httpHandler } from "../http/route.js";
import type { Runtime } from "../runtime.js";

export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(runtime, async (request, http) => {
    const { database } = await authenticateAs(request, http.headers.authorization, ["admin", "server"]);
    return textReply(200, database.live.source.trimEnd());
  });
