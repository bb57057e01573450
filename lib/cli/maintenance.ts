import { parseArgs } from "node:util";
import { runTask, SERVER_OPTIONS, type ServerFlags } from "./client.js";

/** Prints a task's faults and repairs, and returns how many lines were no fault. It fails if any fault is left. */
async function report(flags: ServerFlags, task: string, query?: string): Promise<number> {
  let [faults, others] = [0, 0];
  for await (const lines of runTask(flags, task, query)) {
    for (const line of lines) {
      if (line.startsWith("fault")) faults++;
      else others++;
      if (!line.startsWith("rewritten")) console.log(line);
    }
  }
  if (faults > 0) throw new Error(`Faults left: ${faults}.`);
  return others;
}

export async function check(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: { ...SERVER_OPTIONS, repair: { type: "boolean", default: false } } });
  const repaired = await report(values, "check", `?repair=${values.repair}`);
  console.log(repaired > 0 ? `Repaired: ${repaired}.` : "Clean: indexes, claims and links agree with the documents.");
}

export async function migrate(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: SERVER_OPTIONS });
  console.log(`Documents rewritten: ${await report(values, "migrate")}.`);
}
