import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { AwsClient } from "../../lambda/aws/client.js";
import { secretsManagerSecrets } from "../../lambda/aws/secrets.js";
import { localAccess } from "../../lib/engines/dynamodb-tables.js";
import { serveJson } from "../support/loopback.js";

async function open() {
  const [stored, calls] = [new Map(), []];
  const { url } = await serveJson((_, body) => {
    const { SecretId, VersionStage } = JSON.parse(body);
    calls.push(SecretId);
    const json = stored.get(`${SecretId} ${VersionStage}`);
    return json ? { json } : { status: 400, json: { __type: "ResourceNotFoundException" } };
  });
  const holds = (name, SecretString, CreatedDate = 0) => stored.set(name, { SecretString, CreatedDate });
  const client = new AwsClient("secretsmanager", localAccess(url));
  return { holds, calls, ...secretsManagerSecrets({ admin: "admin", settings: "settings" }, client) };
}

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => vi.useRealTimers());

test("the root secret is cached, and wrong secrets cannot hammer Secrets Manager", async () => {
  const { holds, calls, rootSecrets } = await open();
  holds("admin AWSCURRENT", "one");
  for (const fresh of [false, true, true, false]) expect(await rootSecrets(fresh)).toEqual(["one"]);
  expect(calls).toHaveLength(1);
  vi.advanceTimersByTime(60_000);
  await rootSecrets();
  expect(calls).toHaveLength(2);
});

test("after a rotation the new secret works at once, and the old one for fifteen minutes", async () => {
  const { holds, rootSecrets } = await open();
  holds("admin AWSCURRENT", "one", Date.now() / 1000);
  expect(await rootSecrets()).toEqual(["one"]);
  vi.advanceTimersByTime(2000);
  holds("admin AWSCURRENT", "two", Date.now() / 1000);
  holds("admin AWSPREVIOUS", "one");
  expect(await rootSecrets(true)).toEqual(["two", "one"]);
  vi.advanceTimersByTime(15 * 60_000);
  expect(await rootSecrets()).toEqual(["two"]);
});

test("a failure is not cached, and settings come from a JSON object", async () => {
  const { holds, setting } = await open();
  await expect(setting("HOOK")).rejects.toMatchObject({ code: "unavailable" });
  holds("settings AWSCURRENT", '{"HOOK": "h"}');
  expect([await setting("HOOK"), await setting("constructor")]).toEqual(["h", undefined]);
});
