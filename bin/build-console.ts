import { writeFileSync } from "node:fs";
import { consoleAssets } from "../lib/console-assets.js";

writeFileSync("dist/console.json", JSON.stringify(consoleAssets()));
