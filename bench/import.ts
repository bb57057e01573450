// Times `vivarium data import` against a local server on the embedded engine. Linux only: it reads /proc for memory.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ADMIN_SECRET, startDevServer } from "./dev-server.js";

const SCHEMA = "type Author { books: [Book] @relation } type Book { title: String @unique pages: Int author: Author }";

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
  const server = await startDevServer(folder);
  try {
    const args = ["data", "import", join(folder, "books.jsonl"), "--url", server.url, "--secret", ADMIN_SECRET];
    const client = spawn(process.execPath, ["bin/vivarium.js", ...args], { stdio: "ignore" });
    let clientMB = 0;
    const sampler = setInterval(() => (clientMB = Math.max(clientMB, peakMegabytes(client))), 50);
    // The clock starts with the first batch's answer, which leaves the command's own start-up out.
    await once(server.child.stdout, "data");
    const startedAt = performance.now();
    const [code] = await once(client, "exit");
    clearInterval(sampler);
    if (code !== 0) throw new Error("The import failed.");
    return {
      documents,
      microsecondsEach: Math.round(((performance.now() - startedAt) * 1000) / documents),
      clientMB,
      serverMB: peakMegabytes(server.child),
    };
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}

console.table([await measure(10_000), await measure(100_000)]);
