import { authenticateAs } from "../auth/authenticate.js";
import { importSchema } from "../changes/import-schema.js";
import { invalidArgument, limitExceeded } from "../errors.js";
import { textReply } from "../http/messages.js";
import { type HttpHandler, httpHandler } from "../http/route.js";
import { LIMITS } from "../limits.js";
import type { Runtime } from "../runtime.js";
import { decodeText } from "../schema/decode.js";

/** A misspelt parameter is refused, since ignoring `dryrun` would import for real. */
function readParameters(query: URLSearchParams) {
  const unknown = [...query.keys()].find((name) => name !== "mode" && name !== "dryRun");
  if (unknown !== undefined)
    throw invalidArgument(`The parameters are mode and dryRun, and not "${unknown.slice(0, 64)}".`);
  const [mode, dryRun] = [query.get("mode") ?? "merge", query.get("dryRun") ?? "false"];
  if (mode !== "merge" && mode !== "replace" && mode !== "override")
    throw invalidArgument("The mode must be merge, replace or override.");
  if (dryRun !== "true" && dryRun !== "false") throw invalidArgument("dryRun must be true or false.");
  return { mode, dryRun: dryRun === "true" } as const;
}

export const createHandler = (runtime: Runtime): HttpHandler =>
  httpHandler(
    runtime,
    async (request, http) => {
      const { database, builtInRole } = await authenticateAs(request, http.headers.authorization, ["admin", "server"]);
      const options = { ...readParameters(http.query), mayChangeProviders: builtInRole === "admin" };
      const text = decodeText(http.body);
      if (Buffer.byteLength(text) > LIMITS.schemaBytes) throw limitExceeded("A schema is limited to 1 MB.");
      const imported = await importSchema(request, database.name, [{ text }], options);
      return textReply(imported.building ? 202 : 200, imported.text);
    },
    ({ status, message }) => textReply(status, message),
  );
