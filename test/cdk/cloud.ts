import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { AwsClient } from "../../lambda/aws/client.js";
import { gatewayEvent } from "../../lib/dev/events.js";
import { localAccess } from "../../lib/engines/dynamodb-tables.js";
import { dynamoEndpoint } from "../support/engines.js";
import { serveJson } from "../support/loopback.js";

const PSEUDO_PARAMETERS = {
  "AWS::Partition": "aws",
  "AWS::Region": "us-east-1",
  "AWS::AccountId": "1",
  "AWS::URLSuffix": "invalid",
};

/** Both stacks' resources by logical id, with each reference replaced by that id, or by `id.Attribute`. */
export function resourcesIn(assembly) {
  const templates = ["VivariumStorage", "VivariumApi"].map((stack) =>
    JSON.parse(readFileSync(join(assembly, `${stack}.template.json`), "utf8")),
  );
  const outputs = Object.entries(templates[0].Outputs);
  const resolve = (value) => {
    if (value?.Ref?.startsWith("AWS::")) return PSEUDO_PARAMETERS[value.Ref];
    if (Array.isArray(value)) return value.map(resolve);
    if (typeof value !== "object" || value === null) return value;
    if (value["Fn::ImportValue"])
      return resolve(outputs.find(([, { Export }]) => Export?.Name === value["Fn::ImportValue"])[1].Value);
    if (value["Fn::Join"]) return resolve(value["Fn::Join"][1]).join(value["Fn::Join"][0]);
    return (
      value.Ref ??
      value["Fn::GetAtt"]?.join(".") ??
      Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, resolve(inner)]))
    );
  };
  const all = templates
    .flatMap(({ Resources }) => Object.entries(Resources))
    .map(([id, { Properties, ...rest }]) => ({ id, ...rest, ...resolve(Properties), type: rest.Type }));
  return (type) => all.filter((resource) => resource.type === type);
}

export const folderOf = (assembly, lambda) => join(assembly, `asset.${lambda.Code.S3Key.replace(".zip", "")}`);

/** The IAM action and resource that each part of an AWS call needs. */
function needs(target, body) {
  if (!target) return [["execute-api:ManageConnections", body.connection]];
  const operation = target.split(".")[1];
  if (operation === "GetSecretValue") return [["secretsmanager:GetSecretValue", body.SecretId]];
  if (operation === "SendMessage") return [["sqs:SendMessage", `${body.QueueUrl}.Arn`]];
  if (body.TransactItems)
    return body.TransactItems.flatMap(Object.entries).map(([kind, { TableName }]) => [
      `dynamodb:${kind}Item`,
      `${TableName}.Arn`,
    ]);
  return (body.RequestItems ? Object.keys(body.RequestItems) : [body.TableName]).map((table) => [
    `dynamodb:${operation}`,
    `${table}.Arn`,
  ]);
}

const allows = ({ Action, Resource }, action, resource) =>
  [Action].flat().includes(action) &&
  [Resource].flat().some((pattern) => new RegExp(`^${pattern.replaceAll("*", "[^/]*")}$`).test(resource));

const dynamo = () => new AwsClient("dynamodb", localAccess(dynamoEndpoint));

/** Everything in a table's stream on DynamoDB Local since the last call, as Lambda would hand it over. */
async function streamReader(StreamArn) {
  const call = (operation, input) => dynamo().call(`DynamoDBStreams_20120810.${operation}`, input);
  const [{ ShardId }] = (await call("DescribeStream", { StreamArn })).StreamDescription.Shards;
  let { ShardIterator } = await call("GetShardIterator", { StreamArn, ShardId, ShardIteratorType: "LATEST" });
  return async () => {
    const { Records, NextShardIterator } = await call("GetRecords", { ShardIterator });
    ShardIterator = NextShardIterator;
    return Records;
  };
}

/** Runs an assembly's bundles, each in its own process, and refuses any AWS call that its role does not allow. */
export async function rehearse(assembly, secrets) {
  const resources = resourcesIn(assembly);
  const functions = resources("AWS::Lambda::Function");
  const [denied, messages, logs, pushed] = [[], [], [], []];
  const streams = new Map();
  for (const table of resources("AWS::DynamoDB::Table")) {
    const { id: TableName, KeySchema, AttributeDefinitions, BillingMode } = table;
    const StreamSpecification = table.StreamSpecification && { ...table.StreamSpecification, StreamEnabled: true };
    const { TableDescription } = await dynamo().call("DynamoDB_20120810.CreateTable", {
      TableName,
      KeySchema,
      AttributeDefinitions,
      BillingMode,
      StreamSpecification,
    });
    if (StreamSpecification)
      streams.set(`${TableName}.StreamArn`, await streamReader(TableDescription.LatestStreamArn));
  }
  const socketApi = resources("AWS::ApiGatewayV2::Api").find(({ ProtocolType }) => ProtocolType === "WEBSOCKET");
  const policiesOf = (lambda) =>
    resources("AWS::IAM::Policy").filter(({ Roles }) => Roles.some((role) => `${role}.Arn` === lambda.Role));

  const aws = await serveJson(
    async ({ method, url, headers: { host: _host, connection: _connection, ...headers } }, text) => {
      const [, stage, , connectionId] = url.split("/");
      const connection = `arn:aws:execute-api:us-east-1:1:${socketApi.id}/${stage}/${method}/@connections/${connectionId}`;
      const target = headers["x-amz-target"];
      const body = target ? JSON.parse(text) : { connection };
      const caller = functions[Number(/Credential=function(\d+)/.exec(headers.authorization)[1])];
      const statements = policiesOf(caller).flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
      const refused = needs(target, body).filter(
        ([action, resource]) => !statements.some((statement) => allows(statement, action, resource)),
      );
      denied.push(...refused.map(([action]) => action));
      if (refused.length > 0) return { status: 400, json: { __type: "AccessDeniedException" } };
      if (!target) {
        pushed.push([connectionId, text ? JSON.parse(text) : method]);
        const isGone = connectionId === "gone" && text.includes('"next"');
        return isGone ? { status: 410, json: { __type: "GoneException" } } : { json: {} };
      }
      if (body.SecretId)
        return { json: { SecretString: secrets[body.SecretId.includes("Admin") ? "admin" : "settings"] } };
      if (body.QueueUrl) return { json: { MessageId: `${messages.push(body.MessageBody)}` } };
      const reply = await fetch(dynamoEndpoint, { method: "POST", headers, body: text });
      return { status: reply.status, json: await reply.json() };
    },
  );

  const processes = new Map();
  async function invoke(reference, event) {
    const at = functions.findIndex(({ id }) => `${id}.Arn` === reference || id === reference);
    const lambda = functions[at];
    if (!processes.has(at)) {
      const env = {
        ...lambda.Environment.Variables,
        AWS_REGION: "us-east-1",
        AWS_ENDPOINT_URL: aws.url,
        AWS_ACCESS_KEY_ID: `function${at}`,
        AWS_SECRET_ACCESS_KEY: "local",
        AWS_EC2_METADATA_DISABLED: "true",
      };
      const child = fork(join(import.meta.dirname, "runtime.cjs"), [lambda.Handler], {
        cwd: folderOf(assembly, lambda),
        env,
        execPath: process.env.REHEARSAL_NODE,
        execArgv: [],
        silent: true,
      });
      child.stdout.on("data", (chunk) => logs.push(String(chunk)));
      onTestFinished(() => void child.kill());
      processes.set(at, child);
    }
    processes.get(at).send({ event, timeoutMs: lambda.Timeout * 1000 });
    const [{ result, error }] = await once(processes.get(at), "message");
    if (error) throw new Error(error);
    return result;
  }

  const targetOf = (route) =>
    /[^/]+\.Arn/.exec(
      resources("AWS::ApiGatewayV2::Integration").find(({ id }) => route.Target === `integrations/${id}`)
        .IntegrationUri,
    )[0];

  /** One event of the WebSocket API, through the template's route for it. */
  function socket(connectionId, eventType, message?) {
    const key = eventType === "MESSAGE" ? "$default" : `$${eventType.toLowerCase()}`;
    return invoke(targetOf(resources("AWS::ApiGatewayV2::Route").find(({ RouteKey }) => RouteKey === key)), {
      requestContext: { eventType, connectionId, connectedAt: Date.now() },
      headers: { "Sec-WebSocket-Protocol": "graphql-ws, graphql-transport-ws" },
      body: JSON.stringify(message),
    });
  }

  async function flushStreams() {
    for (const { EventSourceArn, FunctionName } of resources("AWS::Lambda::EventSourceMapping"))
      if (streams.has(EventSourceArn)) await invoke(FunctionName, { Records: await streams.get(EventSourceArn)() });
  }

  async function request(method, url, secret?, body?, more = {}) {
    const patternOf = ({ RouteKey }) =>
      new RegExp(`^${RouteKey.replace("{path+}", ".+").replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`);
    const line = `${method} ${url.split("?")[0]}`;
    const route = resources("AWS::ApiGatewayV2::Route").find((each) => patternOf(each).test(line));
    const headers = {
      "content-type": "application/json",
      ...(secret && { authorization: `Bearer ${secret}` }),
      ...more,
    };
    const raw = {
      method,
      url,
      headers,
      body: Buffer.from(typeof body === "string" ? body : JSON.stringify(body ?? {})),
    };
    const reply = await invoke(targetOf(route), gatewayEvent(raw, route.RouteKey, patternOf(route).exec(line).groups));
    return {
      status: reply.statusCode,
      headers: reply.headers,
      body: reply.headers["content-type"].includes("json") ? JSON.parse(reply.body) : reply.body,
    };
  }

  return { resources, policiesOf, invoke, request, socket, flushStreams, denied, messages, logs, pushed };
}
