import { authenticateRootAdmin } from "../auth/authenticate.js";
import { reap } from "../auth/reaper.js";
import { jsonReply } from "../http/messages.js";
import { type HttpHandler, httpHandler } from "../http/route.js";
import type { Runtime } from "../runtime.js";

export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(runtime, async (request, http) => {
    await authenticateRootAdmin(request, http.headers.authorization);
    return jsonReply(200, await reap(request));
  });
