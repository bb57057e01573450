// Times `vivarium data import` against a local server on the embedded engine. Linux only: it reads /proc for memory.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const SCHEMA = "type Author { books: [Book] @relation } type Book { title: String @unique pages: Int author: Author }";
const env = { ...process.env, VIVARIUM_ADMIN_SECRET: "bench", VIVARIUM_SECRET: "bench" };

const vivarium = (...args: string[]) =>
  spawn(process.execPath, ["bin/vivarium.js", ...args], { env, stdio: ["ignore", "pipe", "ignore"] });

function peakMegabytes({ pid }: ChildProcess): number {
  try {
    return Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024);
  } catch {
    return 0;
  }
}

async function measure(documents: number): Promise<Record<string, number>> {
  const folder = mkdtempSync(join(tmpdir(), "vivarium-bench-"));
  const book = (n: number): string =>
    JSON.stringify({
      id: `${n + 1}`,
      coll: "Book",
      ts: "2024-01-01T00:00:00Z",
      title: `Title ${n}`,
      pages: n,
      author: { id: `${n % 100}`, coll: "Author" },
    });
  writeFileSync(join(folder, "schema.graphql"), SCHEMA);
  writeFileSync(join(folder, "books.jsonl"), Array.from({ length: documents }, (_, n) => book(n)).join("\n"));
  const server = vivarium("dev", "--port", "0", "--schema", folder, "--data", join(folder, "data"));
  let log = "";
  server.stdout.on("data", (chunk) => (log += chunk));
  try {
    while (!log.includes("Admin secret")) await once(server.stdout, "data");
    const client = vivarium("data", "import", join(folder, "books.jsonl"), "--url", /http:\S+/.exec(log)?.[0] ?? "");
    let clientMB = 0;
    const sampler = setInterval(() => (clientMB = Math.max(clientMB, peakMegabytes(client))), 50);
    // The clock starts with the first batch's answer, which leaves the command's own start-up out.
    await once(server.stdout, "data");
    const startedAt = performance.now();
    const [code] = await once(client, "exit");
    clearInterval(sampler);
    if (code !== 0) throw new Error("The import failed.");
    return {
      documents,
      microsecondsEach: Math.round(((performance.now() - startedAt) * 1000) / documents),
      clientMB,
      serverMB: peakMegabytes(server),
    };
  } finally {
    server.kill();
    await once(server, "exit");
    rmSync(folder, { recursive: true });
  }
}

console.table([await measure(10_000), await measure(100_000)]);
