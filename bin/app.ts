import { App } from "aws-cdk-lib";
import { ApiStack } from "../lib/cdk/api-stack.js";
import { StorageStack } from "../lib/cdk/storage-stack.js";

const app = new App();
const storage = new StorageStack(app, "VivariumStorage");
new ApiStack(app, "VivariumApi", {
  storage,
  schema: app.node.tryGetContext("schema") ?? "schema",
  architecture: app.node.tryGetContext("architecture") === "x64" ? "x64" : "arm64",
});
