import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Annotations, CfnOutput, Duration, Stack, type StackProps } from "aws-cdk-lib";
import { type CorsHttpMethod, HttpApi, type HttpMethod } from "aws-cdk-lib/aws-apigatewayv2";
import { HttpLambdaIntegration } from "aws-cdk-lib/aws-apigatewayv2-integrations";
import { ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { SqsEventSource } from "aws-cdk-lib/aws-lambda-event-sources";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import { Schedule, ScheduleExpression } from "aws-cdk-lib/aws-scheduler";
import { LambdaInvoke } from "aws-cdk-lib/aws-scheduler-targets";
import { Queue } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import type { Environment } from "../../lambda/aws/runtime.js";
import { CORS, ROUTES } from "../../lambda/routes.js";
import { compileSchema } from "../../lambda/schema/compile.js";
import { functionsFileIn, loadFunctions, missingFunctionWarnings } from "../functions-file.js";
import { readSchemaFiles } from "../schema-folder.js";
import { type BundleOptions, bundleHandler } from "./bundle.js";
import type { StorageStack } from "./storage-stack.js";

const GATEWAY_TIMEOUT = Duration.seconds(29);
const BACKGROUND_TIMEOUT = Duration.minutes(5);
const WAKING_WORKER = ["graphql", "rest", "import", "schema", "databases", "reap", "reaper", "worker"];
/** These take no secret of ours, so they get no access to the root one. */
const WITHOUT_ADMIN_SECRET = ["exchange", "hooks", "cognito", "reaper", "worker"];

export interface ApiStackProps extends StackProps {
  readonly storage: StorageStack;
  /** The schema file or folder. It is checked at synthesis, and decides what the providers need. */
  readonly schema: string;
  /** @default "arm64" */
  readonly architecture?: BundleOptions["architecture"];
}

/** What can be replaced at any time: the routes, the functions, the job queue and the reaper's schedule. */
export class ApiStack extends Stack {
  readonly #storage: StorageStack;
  readonly #bundling: BundleOptions;
  readonly #queue = new Queue(this, "Jobs", {
    enforceSSL: true,
    visibilityTimeout: Duration.minutes(6),
    deadLetterQueue: { queue: new Queue(this, "FailedJobs", { enforceSSL: true }), maxReceiveCount: 3 },
  });

  constructor(scope: Construct, id: string, props: ApiStackProps) {
    super(scope, id, props);
    const { catalog } = compileSchema(readSchemaFiles(props.schema));
    const { providers } = catalog;
    for (const warning of missingFunctionWarnings(catalog, loadFunctions(props.schema)))
      Annotations.of(this).addWarning(warning);
    this.#storage = props.storage;
    this.#bundling = {
      architecture: props.architecture ?? "arm64",
      functionsFile: functionsFileIn(props.schema),
      withMagic: providers.some(({ kind }) => kind === "MAGIC"),
    };

    const { methods, ...headers } = CORS;
    const api = new HttpApi(this, "Api", {
      corsPreflight: { allowOrigins: ["*"], allowMethods: methods as CorsHttpMethod[], ...headers },
    });
    for (const [name, routeKeys] of Object.entries(ROUTES)) {
      const integration = new HttpLambdaIntegration(
        name,
        this.#function(name, `Serves ${routeKeys.join(", ")}.`, GATEWAY_TIMEOUT),
      );
      for (const [method, path = ""] of routeKeys.map((routeKey) => routeKey.split(" ")))
        api.addRoutes({ path, methods: [method as HttpMethod], integration });
    }
    new CfnOutput(this, "Url", { value: api.apiEndpoint });

    const worker = this.#function("worker", "Builds indexes and finishes other stored jobs.", BACKGROUND_TIMEOUT);
    worker.addEventSource(new SqsEventSource(this.#queue, { maxConcurrency: 2 }));
    new Schedule(this, "ReaperSchedule", {
      schedule: ScheduleExpression.rate(Duration.minutes(15)),
      target: new LambdaInvoke(this.#function("reaper", "Deletes expired tokens.", BACKGROUND_TIMEOUT)),
    });

    if (providers.some(({ kind }) => kind === "COGNITO")) {
      const trigger = this.#function("cognito", "Creates the user after a Cognito signup.", GATEWAY_TIMEOUT);
      trigger.addPermission("Cognito", {
        principal: new ServicePrincipal("cognito-idp.amazonaws.com"),
        sourceAccount: this.account,
      });
      new CfnOutput(this, "PostConfirmationArn", { value: trigger.functionArn });
    }
  }

  #function(name: string, description: string, timeout: Duration): LambdaFunction {
    const { dataTable, tokenTable, adminSecret, settingsSecret } = this.#storage;
    const environment: Environment = {
      DATA_TABLE: dataTable.tableName,
      TOKEN_TABLE: tokenTable.tableName,
      ADMIN_SECRET_ARN: adminSecret.secretArn,
      SETTINGS_SECRET_ARN: settingsSecret.secretArn,
      JOB_QUEUE_URL: this.#queue.queueUrl,
    };
    const folder = mkdtempSync(join(tmpdir(), "vivarium-bundle-"));
    bundleHandler(name, folder, this.#bundling);
    const lambda = new LambdaFunction(this, name, {
      description,
      runtime: Runtime.NODEJS_24_X,
      architecture: this.#bundling.architecture === "arm64" ? Architecture.ARM_64 : Architecture.X86_64,
      code: Code.fromAsset(folder),
      handler: "index.handler",
      memorySize: 1024,
      timeout,
      environment,
      logGroup: new LogGroup(this, `${name}Logs`, { retention: RetentionDays.ONE_MONTH }),
    });
    // The asset has been copied into the assembly.
    rmSync(folder, { recursive: true });
    if (name === "ping") return lambda;
    dataTable.grantReadWriteData(lambda);
    tokenTable.grantReadWriteData(lambda);
    settingsSecret.grantRead(lambda);
    if (!WITHOUT_ADMIN_SECRET.includes(name)) adminSecret.grantRead(lambda);
    if (WAKING_WORKER.includes(name)) this.#queue.grantSendMessages(lambda);
    return lambda;
  }
}
