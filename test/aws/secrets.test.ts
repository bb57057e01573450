import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { mockClient } from "aws-sdk-client-mock";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { secretsManagerSecrets } from "../../lambda/aws/secrets.js";

const manager = mockClient(SecretsManagerClient);
const client = async () =>
  new SecretsManagerClient({
    endpoint: "http://127.0.0.1:1",
    region: "us-east-1",
    credentials: { accessKeyId: "x", secretAccessKey: "x" },
  });
const open = () => secretsManagerSecrets({ admin: "admin", settings: "settings" }, client);
const holds = (SecretId, VersionStage, SecretString, CreatedDate = new Date(0)) =>
  manager.on(GetSecretValueCommand, { SecretId, VersionStage }).resolves({ SecretString, CreatedDate });

beforeEach(() => {
  manager.reset();
  vi.useFakeTimers({ toFake: ["Date"] });
});
afterEach(() => vi.useRealTimers());

test("the root secret is cached, and wrong secrets cannot hammer Secrets Manager", async () => {
  holds("admin", "AWSCURRENT", "one");
  const { rootSecrets } = open();
  for (const fresh of [false, true, true, false]) expect(await rootSecrets(fresh)).toEqual(["one"]);
  expect(manager.calls()).toHaveLength(1);
  vi.advanceTimersByTime(60_000);
  await rootSecrets();
  expect(manager.calls()).toHaveLength(2);
});

test("after a rotation the new secret works at once, and the old one for fifteen minutes", async () => {
  holds("admin", "AWSCURRENT", "one");
  const { rootSecrets } = open();
  await rootSecrets();
  vi.advanceTimersByTime(2000);
  holds("admin", "AWSCURRENT", "two", new Date());
  holds("admin", "AWSPREVIOUS", "one");
  expect(await rootSecrets(true)).toEqual(["two", "one"]);
  vi.advanceTimersByTime(15 * 60_000);
  expect(await rootSecrets()).toEqual(["two"]);
});

test("a failure is not cached, and settings come from a JSON object", async () => {
  manager.on(GetSecretValueCommand).rejectsOnce(new Error("down")).resolves({ SecretString: '{"HOOK": "h"}' });
  const { setting } = open();
  await expect(setting("HOOK")).rejects.toMatchObject({ code: "unavailable" });
  expect([await setting("HOOK"), await setting("constructor")]).toEqual(["h", undefined]);
});
