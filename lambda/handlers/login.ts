import { findAccount, identityType, visitor } from "../auth/accounts.js";
import { authenticationFailed, checkPassword, passwordKeyOf, readPassword } from "../auth/passwords.js";
import { DEFAULT_TTL_SECONDS, issueToken, MAX_TTL_SECONDS, newToken, readMeta, readTtl } from "../auth/tokens.js";
import { invalidArgument } from "../errors.js";
import { type HttpHandler, httpHandler } from "../http/handler.js";
import { jsonBody, jsonReply } from "../http/messages.js";
import { own } from "../json.js";
import type { Runtime } from "../runtime.js";
import { transact } from "../store/transaction.js";

export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(runtime, async (request, http) => {
    const { database } = await visitor(request, http.headers.authorization);
    const body = jsonBody(http);
    const type = identityType(database.live.catalog, body.collection);
    const name = own(body, type.login);
    if (typeof name !== "string") throw invalidArgument(`"${type.login}" must be text.`);
    const password = readPassword(body.password, "password", false);
    const [ttl, meta] = [readTtl(body.ttl ?? DEFAULT_TTL_SECONDS, MAX_TTL_SECONDS), readMeta(body.meta)];

    const { account, doc } = await transact(request, database, "read", ({ view }) =>
      findAccount(view, type, type.login, name),
    );
    const checked = await checkPassword(
      request,
      database,
      account,
      await request.table.get(passwordKeyOf(database, doc)),
      password,
    );
    const session = await transact(request, database, "write", (transaction) =>
      transaction.step(async (step) => {
        // A login that crosses a change of password must not outlive it.
        if (!doc || (await step.getItem(checked))?.version !== checked.version) throw authenticationFailed();
        return issueToken(step, doc, newToken(step.now, ttl, meta));
      }),
    );
    return jsonReply(200, session);
  });
