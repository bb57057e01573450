import { createCipheriv, createDecipheriv, createHmac } from "node:crypto";
import { invalidArgument } from "../errors.js";
import type { DatabaseState } from "../store/database-state.js";

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** A page starts at `position`, or with `before` ends just short of it. */
export interface Cursor {
  readonly position: string;
  readonly before: boolean;
}

/** One key for each list and order, so that a cursor opens nowhere else, in this database or another. */
const keyFor = (state: DatabaseState, list: string): Buffer =>
  createHmac("sha512", state.cursorKey).update(`${state.name}/${state.epoch}/${list}`).digest();

export function sealCursor(state: DatabaseState, list: string, { position, before }: Cursor): string {
  const key = keyFor(state, list);
  const text = (before ? "<" : ">") + position;
  // A nonce made from the text gives one place one cursor, which client caches rely on.
  const nonce = createHmac("sha256", key.subarray(32)).update(text).digest().subarray(0, NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key.subarray(0, 32), nonce);
  const sealed = Buffer.concat([cipher.update(text), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString("base64url");
}

export function openCursor(state: DatabaseState, list: string, cursor: string): Cursor {
  try {
    const bytes = Buffer.from(cursor, "base64url");
    if (bytes.toString("base64url") !== cursor) throw new Error("Not canonical.");
    const key = keyFor(state, list).subarray(0, 32);
    const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    const text = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString();
    return { position: text.slice(1), before: text.startsWith("<") };
  } catch {
    throw invalidArgument(
      "The cursor is not one that this list gave. Send `after` or `before` unchanged, with the same order.",
    );
  }
}
