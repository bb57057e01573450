/** Calls a running server as `--url` and `--secret` say, and returns the body. A refusal becomes an error. */
export async function callServer(
  flags: { url?: string; secret?: string },
  method: string,
  path: string,
  body?: unknown,
): Promise<string> {
  const { url = process.env.VIVARIUM_URL || "http://127.0.0.1:4000", secret = process.env.VIVARIUM_SECRET } = flags;
  if (!secret || /[^!-~]/.test(secret)) throw new Error("Give a secret with --secret or VIVARIUM_SECRET.");
  const headers = { authorization: `Bearer ${secret}`, "content-type": "application/json" };
  const reply = await fetch(url.replace(/\/$/, "") + path, { method, headers, body: JSON.stringify(body) }).catch(
    () => {
      throw new Error(`Nothing answers at ${url}. Is the server running?`);
    },
  );
  if (reply.ok) return reply.text();
  const answer = (await reply.json().catch(() => undefined)) as { errors?: { message: string }[] } | undefined;
  throw new Error(answer?.errors?.[0]?.message ?? `${url} answered with status ${reply.status}.`);
}
