import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROUTES } from "../../lambda/routes.js";
import { bundleHandler } from "../../lib/cdk/bundle.js";
import { gatewayEvent } from "../../lib/dev/backend.js";
import { openLocalDynamoTable } from "../../lib/engines/dynamodb-tables.js";
import { dynamoEndpoint } from "../support/engines.js";
import { serveJson } from "../support/loopback.js";

const run = promisify(execFile);
const scratch = mkdtempSync(join(tmpdir(), "vivarium-cdk-"));
const resources = (stack, type) =>
  Object.values(JSON.parse(readFileSync(join(scratch, `${stack}.template.json`), "utf8")).Resources).filter(
    ({ Type }) => Type === type,
  );

beforeAll(() =>
  run(process.execPath, ["--import", "tsx", "bin/app.ts"], { env: { ...process.env, CDK_OUTDIR: scratch } }),
);
afterAll(() => rmSync(scratch, { recursive: true }));

test("the tables and secrets are retained, and the tables are on demand with expiry and recovery", () => {
  const tables = resources("VivariumStorage", "AWS::DynamoDB::Table");
  const table = {
    BillingMode: "PAY_PER_REQUEST",
    TimeToLiveSpecification: { AttributeName: "expiresAt" },
    PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
  };
  expect(tables).toMatchObject([{ Properties: table }, { Properties: table }]);
  const kept = [...tables, ...resources("VivariumStorage", "AWS::SecretsManager::Secret")];
  expect(kept.map(({ DeletionPolicy }) => DeletionPolicy)).toEqual(["Retain", "Retain", "Retain", "Retain"]);
});

test("every route has its function, and a schedule runs the reaper", () => {
  const routes = resources("VivariumApi", "AWS::ApiGatewayV2::Route").map(({ Properties }) => Properties.RouteKey);
  expect(routes.sort()).toEqual(Object.values(ROUTES).flat().sort());
  const functions = resources("VivariumApi", "AWS::Lambda::Function");
  expect(functions).toHaveLength(Object.keys(ROUTES).length + 2);
  for (const { Properties } of functions)
    expect(Properties).toMatchObject({ Runtime: "nodejs24.x", Architectures: ["arm64"] });
  expect(resources("VivariumApi", "AWS::Scheduler::Schedule")[0].Properties.Target.Arn["Fn::GetAtt"][0]).toMatch(
    /^reaper/,
  );
});

test("the login bundle has argon2's arm64 binary, and no bundle has Magic's SDK", () => {
  const assetOf = (route) => {
    const { Properties } = resources("VivariumApi", "AWS::Lambda::Function").find((found) =>
      found.Properties.Description.includes(route),
    );
    return join(scratch, `asset.${Properties.Code.S3Key.replace(".zip", "")}`);
  };
  expect(readdirSync(join(assetOf("/login"), "prebuilds/linux-arm64"))).toEqual([
    expect.stringMatching(/glibc\.node$/),
  ]);
  expect(readFileSync(join(assetOf("/exchange"), "index.cjs"), "utf8")).not.toContain("X-Magic-Secret-Key");
});

test.skipIf(!dynamoEndpoint || process.platform !== "linux")(
  "bundles import, sign up and query, out of reach of node_modules",
  async () => {
    await (await openLocalDynamoTable(dynamoEndpoint, "bundles")).close();
    const aws = await serveJson(() => ({ json: { SecretString: "root-secret" } }));
    const env = {
      ...process.env,
      AWS_REGION: "us-east-1",
      AWS_ENDPOINT_URL: aws.url,
      AWS_ENDPOINT_URL_DYNAMODB: dynamoEndpoint,
      DATA_TABLE: "bundles-data",
      TOKEN_TABLE: "bundles-tokens",
      ADMIN_SECRET_ARN: "admin",
    };
    const invoke = async (name, secret, body) => {
      const cwd = join(scratch, name);
      bundleHandler(name, cwd, { architecture: process.arch, withMagic: false });
      const headers = { "content-type": "application/json", ...(secret && { authorization: `Bearer ${secret}` }) };
      const event = gatewayEvent(
        { method: "POST", url: `/${name}`, headers, body: Buffer.from(body) },
        `POST /${name}`,
      );
      const script = `require("./index.cjs").handler(${JSON.stringify(event)}, { awsRequestId: "1", getRemainingTimeInMillis: () => 29000 }).then((reply) => console.log(JSON.stringify(reply)))`;
      const { stdout } = await run(process.execPath, ["-e", script], { cwd, env });
      return JSON.parse(stdout.trim().split("\n").at(-1)).body;
    };
    expect(await invoke("import", "root-secret", readFileSync("schema/schema.graphql"))).toContain("imported");
    const { secret } = JSON.parse(
      await invoke("signup", undefined, '{"email": "a@example.com", "password": "correct horse"}'),
    );
    expect(await invoke("graphql", secret, '{"query": "{ _me { email } }"}')).toBe(
      '{"data":{"_me":{"email":"a@example.com"}}}',
    );
  },
);
