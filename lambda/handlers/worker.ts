import middy from "@middy/core";
import type { Context } from "aws-lambda";
import { runJobs } from "../jobs/run-jobs.js";
import { newRequest } from "../request.js";
import type { Runtime } from "../runtime.js";

/** Woken through a queue. The message says nothing, since the jobs are in the table. */
export const createHandler = (runtime: Runtime): ((event: unknown, context: Context) => Promise<void>) =>
  middy({ timeoutEarlyInMillis: 0 }).handler(async (_event, context) => {
    const { unfinished, failed } = await runJobs(newRequest(runtime, context));
    if (unfinished) await runtime.wakeWorker();
    if (failed > 0) throw new Error(`${failed} jobs failed, and stay stored. The log has the causes.`);
  });
