import { cpSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildOptions, buildSync } from "esbuild";
import type { SchemaFile } from "../../lambda/schema/compile.js";
import { consoleAssets } from "../console-assets.js";
import { VIVARIUM_ALIAS } from "../functions-file.js";

const LAMBDA_FOLDER = fileURLToPath(new URL("../../lambda", import.meta.url));
const RUNNING_OPERATIONS = ["graphql", "rest", "socket", "stream"];

export const BUNDLING: BuildOptions = {
  bundle: true,
  // Names stay, for the stack traces in the log. Restoring them with `keepNames` would slow every closure down.
  minifySyntax: true,
  minifyWhitespace: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  mainFields: ["module", "main"],
  define: { "process.env.NODE_ENV": '"production"' },
  logLevel: "error",
};

export interface BundleOptions {
  readonly architecture: "arm64" | "x64";
  readonly withMagic: boolean;
  /** For the handler that imports them during a deployment. */
  readonly schemaFiles: readonly SchemaFile[];
  /** The user's `functions.ts`, for the handlers that run operations. */
  readonly functionsFile?: string;
}

/** The code that gives a handler what it takes besides the runtime, as `extra`. */
function extraFor(name: string, { schemaFiles }: BundleOptions): string {
  if (name === "socket" || name === "stream")
    return 'import { gatewaySockets } from "./aws/sockets.js"; const extra = gatewaySockets();';
  if (name === "console")
    return `const extra = { assets: () => (${JSON.stringify(consoleAssets())}), socketUrl: process.env.SOCKET_URL };`;
  return `const extra = ${name === "deploy" ? JSON.stringify(schemaFiles) : undefined};`;
}

function entryOf(name: string, options: BundleOptions): string {
  const functionsFile = RUNNING_OPERATIONS.includes(name) && options.functionsFile;
  return `import { awsRuntime } from "./aws/runtime.js";
    import { createHandler } from "./handlers/${name}.js";
    ${functionsFile ? `import * as functions from ${JSON.stringify(functionsFile)};` : "const functions = {};"}
    ${extraFor(name, options)}
    export const handler = createHandler(awsRuntime(functions), extra);`;
}

/** Bundles one of `lambda/handlers` with everything that it needs into a folder. */
export function bundleHandler(name: string, folder: string, options: BundleOptions): void {
  const { architecture, withMagic } = options;
  const outfile = join(folder, "index.cjs");
  const contents = entryOf(name, options);
  buildSync({
    ...BUNDLING,
    stdin: { contents, resolveDir: LAMBDA_FOLDER },
    outfile,
    alias: VIVARIUM_ALIAS,
    external: withMagic ? [] : ["@magic-sdk/admin"],
  });
  // argon2 looks for its binary beside the file that loads it.
  const binary = join("prebuilds", `linux-${architecture}`);
  const source = join(dirname(createRequire(import.meta.url).resolve("argon2")), binary);
  if (readFileSync(outfile, "utf8").includes("argon2id"))
    cpSync(source, join(folder, binary), { recursive: true, filter: (path) => !path.includes("musl") });
}
