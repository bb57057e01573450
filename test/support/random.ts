import { createHash } from "node:crypto";

/** A repeatable stand-in for `Math.random`. */
export function seededRandom(seed) {
  let count = 0;
  return () => createHash("sha256").update(`${seed}/${count++}`).digest().readUInt32BE() / 2 ** 32;
}
