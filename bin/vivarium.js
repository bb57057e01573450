#!/usr/bin/env node
// Runs the TypeScript source in this same process, so that a signal sent to it reaches the server.
import { register } from "tsx/esm/api";

register();
await import("./cli.ts");
