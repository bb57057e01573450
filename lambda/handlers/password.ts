import { authenticateToken } from "../auth/authenticate.js";
import { checkPassword, hashPassword, passwordItem, passwordKeyOf, readPassword } from "../auth/passwords.js";
import { endSessions } from "../auth/tokens.js";
import { conflict } from "../errors.js";
import { type HttpHandler, httpHandler } from "../http/handler.js";
import { jsonBody, jsonReply } from "../http/messages.js";
import type { Runtime } from "../runtime.js";
import { refId } from "../store/document.js";
import { tryCommit } from "../store/table/table.js";

export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(runtime, async (request, http) => {
    const { database, identity, token } = await authenticateToken(request, http.headers.authorization);
    const body = jsonBody(http, ["password", "newPassword"]);
    const [old, next] = [
      readPassword(body.password, "password", false),
      readPassword(body.newPassword, "newPassword", true),
    ];
    const { version } = await checkPassword(
      request,
      database,
      refId(identity),
      await request.table.get(passwordKeyOf(database, identity)),
      old,
    );
    const item = passwordItem(database, identity, await hashPassword(next));
    if (!(await tryCommit(request.table, [{ kind: "put", item, if: { version } }])))
      throw conflict("The password was in use by another request. Try again.");
    await endSessions(request, database, identity, token.id);
    return jsonReply(200, { changed: true });
  });
