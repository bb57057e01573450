import { createHash } from "node:crypto";

export const TABLE = process.env.TABLE ?? "";

/** A secret is `<user id>.<random>` and is stored as a hash, so the token and its user come in one batch, as ours do. */
export function keysFor(authorization = ""): { pk: string; sk: string }[] {
  const secret = authorization.replace(/^Bearer /, "");
  const user = secret.split(".")[0] || "nobody";
  return [
    { pk: `Token#${user}`, sk: createHash("sha256").update(secret).digest("hex") },
    { pk: "User", sk: user },
  ];
}
