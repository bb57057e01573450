import { createHash, createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { SignatureV4 } from "@smithy/signature-v4";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { AwsClient, accessFromEnvironment } from "../../lambda/aws/client.js";
import { listenOnLoopback, serveJson } from "../support/loopback.js";

const credentials = { accessKeyId: "local", secretAccessKey: "local secret", sessionToken: "local/token==" };
const region = "eu-west-1";

class Sha256 {
  constructor(key) {
    const hash = key ? createHmac("sha256", key) : createHash("sha256");
    Object.assign(this, { update: (data) => hash.update(data), digest: async () => hash.digest() });
  }
}

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["dynamodb", "", (client) => client.call("DynamoDB_20120810.GetItem", { text: "é 😀" })],
  ["execute-api", "/stage", (client) => client.send("POST", "/@connections/Ab-c%3D", {}, "é")],
  ["execute-api", "/stage", (client) => client.send("DELETE", "/@connections/Ab-c%3D", {})],
])("a call to %s is signed as the AWS SDK's own signer would sign it", async (service, base, send) => {
  let received: { method; url; headers; body };
  const { url } = await serveJson(({ method, url, headers }, body) => {
    received = { method, url, headers, body };
    return { json: {} };
  });
  await send(new AwsClient(service, { endpoint: url + base, region, credentials }));
  const { authorization, connection: _connection, ...headers } = received.headers;
  const signingDate = new Date(headers["x-amz-date"].replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:"));
  const signer = new SignatureV4({ service, region, credentials, sha256: Sha256, applyChecksum: false });
  const expected = await signer.sign({ ...received, path: received.url, headers }, { signingDate });
  expect([authorization, headers["x-amz-security-token"]]).toEqual([
    expected.headers.authorization,
    credentials.sessionToken,
  ]);
});

test("an error has AWS's type, and never quotes the session token", async () => {
  const replies = [
    [
      400,
      JSON.stringify({
        __type: "com.amazon#InvalidSignatureException",
        message: `Should be ${credentials.sessionToken}`,
      }),
    ],
    [502, "<html>Bad gateway</html>"],
  ];
  const { url } = await listenOnLoopback((_, response) => response.writeHead(replies[0][0]).end(replies.shift()[1]));
  const client = new AwsClient("dynamodb", { endpoint: url, region, credentials });
  await expect(client.call("X", {})).rejects.toMatchObject({
    name: "InvalidSignatureException",
    message: "Access was refused.",
  });
  await expect(client.call("X", {})).rejects.toMatchObject({ status: 502 });
});

test("an https endpoint is spoken to in TLS, and a call that gets no answer times out", async () => {
  const firstBytes = [];
  const server = createServer((socket) => socket.once("data", (data) => firstBytes.push(data[0]))).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const calls = ["https", "http"].map((scheme) => {
    const endpoint = `${scheme}://127.0.0.1:${server.address().port}`;
    return new AwsClient("dynamodb", { endpoint, region, credentials }).call("X", {}).catch(({ code }) => code);
  });
  const TLS_HANDSHAKE = 0x16;
  expect([await Promise.all(calls), firstBytes.sort()]).toEqual([
    ["ETIMEDOUT", "ETIMEDOUT"],
    [TLS_HANDSHAKE, "P".charCodeAt(0)],
  ]);
});

test("the endpoint follows the region and the partition, unless a variable moves it", () => {
  const endpoint = () => accessFromEnvironment("SQS", (name, suffix) => `https://sqs.${name}.${suffix}/stage`).endpoint;
  const variables = {
    AWS_REGION: ["cn-north-1", "https://sqs.cn-north-1.amazonaws.com/stage"],
    URL_SUFFIX: ["amazonaws.com.cn", "https://sqs.cn-north-1.amazonaws.com.cn/stage"],
    AWS_ENDPOINT_URL: ["http://127.0.0.1:1", "http://127.0.0.1:1/stage"],
    AWS_ENDPOINT_URL_SQS: ["http://127.0.0.1:2", "http://127.0.0.1:2/stage"],
  };
  for (const name of Object.keys(variables)) vi.stubEnv(name, undefined);
  for (const [name, [value, expected]] of Object.entries(variables)) {
    vi.stubEnv(name, value);
    expect(endpoint()).toBe(expected);
  }
});
