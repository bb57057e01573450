import { Agent as HttpAgent, type RequestOptions, request } from "node:http";
import aws4 from "aws4";

/*
 * Calls AWS over a kept-alive connection, signed by aws4. The SDK's DynamoDB client takes more CPU for a small request's
 * calls than we take for the whole request, and adds 340 KB to the bundle: see the floor in docs/performance.md.
 */

const TIMEOUT_MS = 5000;
const MAX_SOCKETS = 64;

export interface AwsAccess {
  readonly endpoint: string;
  readonly region: string;
  readonly credentials: {
    readonly accessKeyId: string;
    readonly secretAccessKey: string;
    readonly sessionToken?: string;
  };
}

/** AWS answered with an error. `name` is its type, such as `ThrottlingException`. */
export class AwsError extends Error {
  /** For a cancelled transaction, the code of each of its actions. */
  readonly reasons: string[];

  constructor(
    readonly status: number,
    text: string,
  ) {
    let body: { __type?: string; message?: string; Message?: string; CancellationReasons?: { Code?: string }[] } = {};
    try {
      body = JSON.parse(text) ?? {};
    } catch {
      // A load balancer's error page has only its status to tell.
    }
    // The answer to a bad signature quotes the request's headers, the session token among them.
    super(
      status === 403 || /Signature/.test(body.__type ?? "")
        ? "Access was refused."
        : (body.message ?? body.Message ?? `Status ${status}.`),
    );
    this.name = body.__type?.split("#").at(-1) ?? "AwsError";
    this.reasons = body.CancellationReasons?.map(({ Code = "" }) => Code) ?? [];
  }
}

/** What Lambda's environment says. `AWS_ENDPOINT_URL` and `AWS_ENDPOINT_URL_<name>` move a service, as they do for the SDK. */
export function accessFromEnvironment(name: string, defaultUrl: (region: string, suffix: string) => string): AwsAccess {
  const { env } = process;
  const region = env.AWS_REGION ?? "";
  const usual = new URL(defaultUrl(region, env.URL_SUFFIX ?? "amazonaws.com"));
  return {
    endpoint: new URL(usual.pathname, env[`AWS_ENDPOINT_URL_${name}`] ?? env.AWS_ENDPOINT_URL ?? usual).href,
    region,
    credentials: {
      accessKeyId: env.AWS_ACCESS_KEY_ID ?? "",
      secretAccessKey: env.AWS_SECRET_ACCESS_KEY ?? "",
      sessionToken: env.AWS_SESSION_TOKEN,
    },
  };
}

/** One service. It makes one attempt at a call, since only the caller knows whether a lost reply leaves a write in doubt. */
export class AwsClient {
  readonly #url: URL;
  readonly #agent: HttpAgent;

  constructor(
    private readonly service: string,
    private readonly access: AwsAccess,
  ) {
    this.#url = new URL(access.endpoint);
    const { Agent } = this.#url.protocol === "https:" ? process.getBuiltinModule("node:https") : { Agent: HttpAgent };
    this.#agent = new Agent({ keepAlive: true, maxSockets: MAX_SOCKETS });
  }

  /** `path` is below the endpoint's own. */
  send(method: string, path: string, headers: Record<string, string>, body = ""): Promise<string> {
    const { protocol, host, hostname, port, pathname } = this.#url;
    const { region, credentials } = this.access;
    const signed = aws4.sign(
      { service: this.service, region, host, method, path: pathname + path, headers, body },
      credentials,
    );
    const options: RequestOptions = {
      protocol,
      hostname,
      port,
      method,
      path: signed.path,
      headers: signed.headers,
      agent: this.#agent,
      timeout: TIMEOUT_MS,
    };
    return new Promise((resolve, reject) => {
      const call = request(options, (reply) => {
        const chunks: Buffer[] = [];
        reply.on("data", (chunk: Buffer) => chunks.push(chunk));
        reply.on("error", reject);
        reply.on("end", () => {
          const [status, text] = [reply.statusCode ?? 500, Buffer.concat(chunks).toString()];
          if (status < 300) resolve(text);
          else reject(new AwsError(status, text));
        });
      });
      call.on("timeout", () => call.destroy(Object.assign(new Error("AWS did not answer."), { code: "ETIMEDOUT" })));
      call.on("error", reject).end(body);
    });
  }

  /** An operation of a service that speaks AWS's JSON protocol, such as `DynamoDB_20120810.Query`. */
  async call<Output>(target: string, input: object, version = "1.0"): Promise<Output> {
    const headers = { "content-type": `application/x-amz-json-${version}`, "x-amz-target": target };
    return JSON.parse(await this.send("POST", "", headers, JSON.stringify(input))) as Output;
  }

  close(): void {
    this.#agent.destroy();
  }
}
