import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from "aws-lambda";
import { importSchema } from "../admin/import-schema.js";
import type { Runtime } from "../runtime.js";
import type { SchemaFile } from "../schema/compile.js";
import { ROOT_DATABASE } from "../store/database-state.js";
import { type Trigger, trigger } from "../trigger.js";

/** Never changes, since a new id would make CloudFormation delete the old resource. */
const PhysicalResourceId = "vivarium-schema";

/** The custom resource. It only ever replaces the schema, so no rollback or deletion removes data. Throwing fails the deployment. */
export const createHandler = (
  runtime: Runtime,
  files: readonly SchemaFile[],
): Trigger<CdkCustomResourceEvent, CdkCustomResourceResponse> =>
  trigger(runtime, async (request, event) => {
    if (event.RequestType === "Delete") return { PhysicalResourceId: event.PhysicalResourceId };
    const { building } = await importSchema(request, ROOT_DATABASE, files, {
      mode: "replace",
      mayChangeProviders: true,
    });
    if (building)
      throw new Error(
        "The indexes take longer than a deployment may. Run `vivarium schema push --staged` and `commit`, then deploy again.",
      );
    return { PhysicalResourceId };
  });
