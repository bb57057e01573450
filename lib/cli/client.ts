export const SERVER_OPTIONS = { url: { type: "string" }, secret: { type: "string" } } as const;

export interface ServerFlags {
  readonly url?: string;
  readonly secret?: string;
}

/** Calls a running server as `--url` and `--secret` say, and returns the body. A refusal becomes an error. */
export async function callServer(flags: ServerFlags, method: string, path: string, body?: unknown): Promise<string> {
  const { url = process.env.VIVARIUM_URL || "http://127.0.0.1:4000", secret = process.env.VIVARIUM_SECRET } = flags;
  if (!secret || /[^!-~]/.test(secret)) throw new Error("Give a secret with --secret or VIVARIUM_SECRET.");
  const headers = { authorization: `Bearer ${secret}`, "content-type": "application/json" };
  const reply = await fetch(url.replace(/\/$/, "") + path, {
    method,
    headers,
    body: typeof body === "string" ? body : JSON.stringify(body),
  }).catch(() => {
    throw new Error(`Nothing answers at ${url}. Is the server running?`);
  });
  const text = await reply.text();
  if (reply.ok) return text;
  const errors = reply.headers.get("content-type")?.includes("json")
    ? (JSON.parse(text) as { errors?: { message: string }[] }).errors
    : undefined;
  throw new Error(errors?.[0]?.message ?? (text.trim() || `${url} answered with status ${reply.status}.`));
}

/** Runs one of the server's paged tasks to its end. */
export async function* runTask(flags: ServerFlags, task: string, query = ""): AsyncGenerator<string[]> {
  for (let cursor: unknown; cursor !== null; ) {
    const page = JSON.parse(await callServer(flags, "POST", `/admin/data/${task}${query}`, { cursor })) as {
      lines: string[];
      cursor: unknown;
    };
    cursor = page.cursor;
    yield page.lines;
  }
}
