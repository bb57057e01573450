import { loadFunctions } from "../../lib/functions-file.js";
import { readSchemaFiles } from "../../lib/schema-folder.js";
import { TestClient } from "../../lib/testing/test-database.js";
import { serveApp, startApp } from "./app.js";

/** Serves an example as `npm start` does. `as(secret)` is a client that talks to it over HTTP. */
export async function startExample(engine, name, settings?) {
  const app = await startApp(engine, undefined, settings);
  await app.backend.importFiles(readSchemaFiles(`examples/${name}`));
  app.backend.functions = loadFunctions(`examples/${name}`);
  const base = await serveApp(app);
  const handle = async ({ url, ...init }) => {
    const reply = await fetch(base + url, init);
    return { status: reply.status, headers: Object.fromEntries(reply.headers), body: await reply.text() };
  };
  const as = (secret?) => new TestClient({ handle }, secret);
  const key = async (role) => as((await app.admin.request("POST", "/admin/keys", { role })).body.secret);
  return { app, as, key };
}
