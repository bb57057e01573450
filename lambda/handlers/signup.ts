import { identityType, visitor } from "../auth/accounts.js";
import { hashPassword, passwordItem, readPassword } from "../auth/passwords.js";
import { countTry } from "../auth/rate-limit.js";
import { DEFAULT_TTL_SECONDS, issueToken, newToken } from "../auth/tokens.js";
import { invalidArgument } from "../errors.js";
import { type HttpHandler, httpHandler } from "../http/handler.js";
import { jsonBody, jsonReply } from "../http/messages.js";
import { own } from "../json.js";
import { runAs } from "../policy/database.js";
import type { Runtime } from "../runtime.js";

const SIGNUPS_PER_ADDRESS = { tries: 100, seconds: 600 };

export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(runtime, async (request, http) => {
    const caller = await visitor(request, http.headers.authorization);
    const { password, collection, ...data } = jsonBody(http);
    const { login } = identityType(caller.database.live.catalog, collection);
    const name = own(data, login);
    if (typeof name !== "string" || name.trim() === "")
      throw invalidArgument(`"${login}" must be text that is not blank.`);
    const plain = readPassword(password, "password", true);
    // A team's own server signs up all of its users from one address.
    if (!caller.mayExplain) await countTry(request, caller.database, `signup/${request.sourceIp}`, SIGNUPS_PER_ADDRESS);
    const hash = await hashPassword(plain);
    const session = await runAs(request, caller, "write", async (db) => {
      const user = await db.create(
        identityType(db.catalog, collection),
        { ...data, [login]: name.trim() },
        { action: "SIGNUP" },
      );
      return db.transaction.step((step) => {
        step.putItem(passwordItem(step.state, user, hash));
        return issueToken(step, user, newToken(step.now, DEFAULT_TTL_SECONDS, {}));
      });
    });
    return jsonReply(201, session);
  });
