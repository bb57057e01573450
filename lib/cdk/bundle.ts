import { cpSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import type { SchemaFile } from "../../lambda/schema/compile.js";
import { VIVARIUM_ALIAS } from "../functions-file.js";

const LAMBDA_FOLDER = fileURLToPath(new URL("../../lambda", import.meta.url));
const RUNNING_OPERATIONS = ["graphql", "rest"];

export interface BundleOptions {
  readonly architecture: "arm64" | "x64";
  readonly withMagic: boolean;
  /** For the handler that imports them during a deployment. */
  readonly schemaFiles: readonly SchemaFile[];
  /** The user's `functions.ts`, for the handlers that run operations. */
  readonly functionsFile?: string;
}

/** Bundles one of `lambda/handlers` with everything that it needs, the AWS SDK included, into a folder. */
export function bundleHandler(
  name: string,
  folder: string,
  { architecture, withMagic, functionsFile, schemaFiles }: BundleOptions,
): void {
  const outfile = join(folder, "index.cjs");
  const contents = `import { awsRuntime } from "./aws/runtime.js";
    import { createHandler } from "./handlers/${name}.js";
    ${functionsFile && RUNNING_OPERATIONS.includes(name) ? `import * as functions from ${JSON.stringify(functionsFile)};` : "const functions = {};"}
    export const handler = createHandler(awsRuntime(functions), ${name === "deploy" ? JSON.stringify(schemaFiles) : ""});`;
  buildSync({
    stdin: { contents, resolveDir: LAMBDA_FOLDER },
    outfile,
    bundle: true,
    alias: VIVARIUM_ALIAS,
    minify: true,
    keepNames: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    mainFields: ["module", "main"],
    external: withMagic ? [] : ["@magic-sdk/admin"],
    define: { "process.env.NODE_ENV": '"production"' },
    logLevel: "error",
  });
  // argon2 looks for its binary beside the file that loads it.
  const binary = join("prebuilds", `linux-${architecture}`);
  const source = join(dirname(createRequire(import.meta.url).resolve("argon2")), binary);
  if (readFileSync(outfile, "utf8").includes("argon2id"))
    cpSync(source, join(folder, binary), { recursive: true, filter: (path) => !path.includes("musl") });
}
