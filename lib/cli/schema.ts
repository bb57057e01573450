import { createInterface } from "node:readline/promises";
import { parseArgs } from "node:util";
import { readSchemaFiles } from "../schema-folder.js";
import { callServer, SERVER_OPTIONS } from "./client.js";

async function confirm(changes: string): Promise<void> {
  console.log(changes);
  if (!process.stdin.isTTY) throw new Error("This is a breaking change. Pass --yes to make it.");
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const answer = await terminal.question("Make this breaking change? [y/N] ").finally(() => terminal.close());
  if (!/^y(es)?$/i.test(answer.trim())) throw new Error("Nothing was changed.");
}

export async function schema(args: string[]): Promise<void> {
  const [text, flag] = [{ type: "string" }, { type: "boolean", default: false }] as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { ...SERVER_OPTIONS, schema: text, mode: text, staged: flag, yes: flag },
  });
  const [action, path = values.schema ?? "schema"] = positionals;
  const call = async (method: string, route: string, body?: string): Promise<string> =>
    (await callServer(values, method, route, body)).trimEnd();

  if (action === "pull") return console.log(await call("GET", "/admin/schema"));
  if (action === "commit" || action === "abandon") return console.log(await call("POST", `/admin/schema/${action}`));
  if (action === "status") {
    const { status, staged, changes, refusal } = JSON.parse(await call("GET", "/admin/schema/status"));
    return console.log(
      [`Status: ${staged ? "staged, " : ""}${status}`, ...changes, ...(refusal ? [refusal] : [])].join("\n"),
    );
  }
  if (action !== "diff" && action !== "push")
    throw new Error("Usage: vivarium schema diff|push [PATH] | status | commit | abandon | pull");

  const source = readSchemaFiles(path)
    .map((file) => file.text)
    .join("\n");
  const route = `/import?mode=${encodeURIComponent(values.mode ?? "replace")}`;
  const changes = await call("POST", `${route}&dryRun=true`, source);
  if (action === "diff") return console.log(changes);
  if (!values.yes && /^BREAKING/m.test(changes)) await confirm(changes);
  console.log(await call("POST", `${route}&staged=${values.staged}`, source));
}
