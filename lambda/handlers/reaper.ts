import middy from "@middy/core";
import type { Context } from "aws-lambda";
import { reap } from "../auth/reaper.js";
import { newRequest } from "../request.js";
import type { Runtime } from "../runtime.js";

/** Run by the schedule. It also wakes the worker, in case a crash left a job with nobody to finish it. */
export const createHandler = (runtime: Runtime): ((event: unknown, context: Context) => Promise<{ deleted: number }>) =>
  middy({ timeoutEarlyInMillis: 0 }).handler(async (_event, context) => {
    await runtime.wakeWorker();
    return reap(newRequest(runtime, context));
  });
