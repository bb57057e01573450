import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import type { Readable } from "node:stream";

export const ADMIN_SECRET = "root";

/** `vivarium dev` on a schema folder, in a process of its own, with its data in that folder. */
export async function startDevServer(
  folder: string,
  options: { store?: string; env?: Record<string, string> } = {},
): Promise<{ child: ChildProcessByStdio<null, Readable, null>; url: string; stop(): Promise<void> }> {
  const flags = [
    "--port",
    "0",
    "--store",
    options.store ?? "embedded",
    "--schema",
    folder,
    "--data",
    join(folder, "data"),
  ];
  const child = spawn(process.execPath, ["bin/vivarium.js", "dev", ...flags], {
    env: { ...process.env, VIVARIUM_ADMIN_SECRET: ADMIN_SECRET, ...options.env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", (chunk: Buffer) => {
      const [, found] = /running at (\S+)/.exec(String(chunk)) ?? [];
      if (found) resolve(found);
    });
    exited.then(() => reject(new Error("The server did not start.")));
  });
  async function stop(): Promise<void> {
    child.kill();
    await exited;
  }
  return { child, url, stop };
}
