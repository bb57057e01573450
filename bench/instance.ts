import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import type { Seeded } from "./seed.js";
import type { Request } from "./workload.js";

export interface Contender extends Seeded {
  readonly name: string;
  readonly bundle: string;
}

export interface Sample {
  readonly body: string;
  readonly ms: number;
  readonly cpuMs: number;
  /** Since the process began, and since it began to load the bundle. */
  readonly sinceStartMs: number;
  readonly sinceLoadMs: number;
  readonly peakMB: number;
}

/** What Lambda's runtime gives the heap of a function with 256 MB, near enough. */
const HEAP_FLAGS = ["--max-old-space-size=230", "--max-semi-space-size=12"];

/** One contender in a process of its own, as one Lambda instance. It takes its tenants in turn. */
export class Instance {
  readonly #process: ChildProcess;
  #turn = 0;

  constructor(
    readonly contender: Contender,
    endpoint: string,
  ) {
    const profile = process.env.PROFILE
      ? ["--cpu-prof", `--cpu-prof-dir=${process.env.PROFILE}/${contender.name}`]
      : [];
    this.#process = fork(new URL("invoke.cjs", import.meta.url), [contender.bundle], {
      execArgv: [...HEAP_FLAGS, ...profile],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      env: {
        ...contender.environment,
        NODE_ENV: "production",
        AWS_REGION: "us-east-1",
        AWS_ENDPOINT_URL: endpoint,
        AWS_ACCESS_KEY_ID: "local",
        AWS_SECRET_ACCESS_KEY: "local",
        AWS_EC2_METADATA_DISABLED: "true",
        AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
      },
    });
  }

  async send({ query, operationName, variables, writes }: Request): Promise<Sample> {
    const { tenants, name } = this.contender;
    const tenant = tenants[this.#turn++ % tenants.length];
    this.#process.send({
      version: "2.0",
      routeKey: "POST /graphql",
      rawPath: "/graphql",
      rawQueryString: "",
      headers: {
        authorization: `Bearer ${writes ? tenant?.writer : tenant?.reader}`,
        "content-type": "application/json",
      },
      requestContext: { http: { method: "POST", path: "/graphql", sourceIp: "127.0.0.1" } },
      body: JSON.stringify({ query, operationName, variables }),
      isBase64Encoded: false,
    });
    const [sample] = (await once(this.#process, "message")) as [Sample];
    if (!sample.body.startsWith('{"data":{') || sample.body.includes('"errors"'))
      throw new Error(`${name} failed: ${sample.body}`);
    return sample;
  }

  async stop(): Promise<void> {
    this.#process.disconnect();
    await once(this.#process, "exit");
  }
}
