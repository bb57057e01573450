import { createWriteStream, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { createGzip } from "node:zlib";
import { importFiles, type Totals } from "../transfer/import-files.js";
import { callServer, runTask, SERVER_OPTIONS, type ServerFlags } from "./client.js";

const PROGRESS_MS = 2000;

const summary = ({ stored, present, orphan, bad }: Totals): string =>
  `${stored} stored, ${present} already there, ${orphan} skipped for want of their document, ${bad} bad`;

async function importData(flags: ServerFlags, path: string): Promise<void> {
  let shownAt = Date.now();
  const totals = await importFiles(path, {
    send: async (pass, lines) => JSON.parse(await callServer(flags, "POST", "/admin/data/import", { pass, lines })),
    report: console.error,
    progress(soFar) {
      if (Date.now() - shownAt < PROGRESS_MS) return;
      shownAt = Date.now();
      console.error(`${summary(soFar)} so far`);
    },
  });
  console.log(`${summary(totals)}.`);
  if (totals.bad > 0) throw new Error("Mend the bad lines and import again. What is already there is skipped.");
}

async function exportData(flags: ServerFlags, path: string | undefined): Promise<void> {
  async function* text(): AsyncGenerator<string> {
    for await (const lines of runTask(flags, "export")) yield lines.map((line) => `${line}\n`).join("");
  }
  if (path === undefined) return pipeline(text, process.stdout, { end: false });
  const file = /\.(json|jsonl|ndjson|gz)$/i.test(path) ? path : join(path, "data.jsonl");
  mkdirSync(dirname(file), { recursive: true });
  // An export that fails halfway must not pass for a whole one, nor replace one.
  const partial = createWriteStream(`${file}.partial`);
  await (file.endsWith(".gz") ? pipeline(text, createGzip(), partial) : pipeline(text, partial));
  renameSync(`${file}.partial`, file);
  console.log(`Wrote ${file}`);
}

export async function data(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, allowPositionals: true, options: SERVER_OPTIONS });
  const [action, path, extra] = positionals;
  if (action === "import" && path && !extra) return importData(values, path);
  if (action === "export" && !extra) return exportData(values, path);
  throw new Error("Usage: vivarium data import PATH | export [PATH]");
}
