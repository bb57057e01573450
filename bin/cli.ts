import { codegen } from "../lib/cli/codegen.js";
import { dev } from "../lib/cli/dev.js";
import { key } from "../lib/cli/key.js";
import { policy } from "../lib/cli/policy.js";

const USAGE = `Usage: vivarium <command>

  dev [--port 4000] [--schema schema] [--data .vivarium] [--store embedded|dynamodb]
  codegen [--schema schema] [--out DIR]
  key create --role ROLE [--name NAME] [--ttl SECONDS]
  key list
  key revoke ID
  policy matrix [--schema PATH]

Commands that call a server take --url and --secret, or VIVARIUM_URL and VIVARIUM_SECRET.`;

const [name = "", ...args] = process.argv.slice(2);
const command = new Map(Object.entries({ codegen, dev, key, policy })).get(name);

try {
  if ([name, ...args].some((word) => word === "--help" || word === "-h")) console.log(USAGE);
  else if (command) await command(args);
  else throw new Error(USAGE);
} catch (error) {
  console.error((error as Error).message);
  process.exit(1);
}
