import { type ExecutionResult, execute, OperationTypeNode } from "graphql";
import type { Caller } from "../auth/caller.js";
import { invalidArgument, VivariumError } from "../errors.js";
import { stringifyJson } from "../json.js";
import { LIMITS } from "../limits.js";
import { runAs } from "../policy/database.js";
import { Explanation } from "../policy/explanation.js";
import type { RequestContext } from "../request.js";
import { Context, responseTooLarge } from "./context.js";
import { formatErrors } from "./errors.js";
import type { Operation } from "./operation.js";
import { prepare } from "./prepare.js";
import { adaptVariables } from "./variables.js";

export interface Answer {
  readonly json: string;
  /** False when the operation was refused before it ran. */
  readonly executed: boolean;
}

/** Carries a result out of its transaction, which is then not committed. */
class Rollback extends Error {
  constructor(readonly result: ExecutionResult) {
    super("rolled back");
  }
}

export interface ExecuteOptions {
  readonly explain?: boolean;
  readonly queryOnly?: boolean;
  /** Gives a refusal `data: null`, as Fauna did. */
  readonly alwaysData?: boolean;
  /** A lower limit than HTTP's on the answer's size. */
  readonly limit?: { readonly bytes: number; error(): Error };
}

/** Runs an operation in a transaction that is under way. A refusal has no `data`. */
export async function executeIn(context: Context, operation: Operation): Promise<ExecutionResult> {
  const prepared = prepare(context.db.catalog, operation);
  if ("errors" in prepared) return prepared;
  const { schema, document, definition } = prepared;
  const result = await execute({
    schema,
    document,
    operationName: operation.operationName,
    variableValues: adaptVariables(schema, definition, operation.variables ?? {}),
    contextValue: context,
  });
  if (context.fatal) throw context.fatal;
  return result;
}

/** Runs a query or mutation as one transaction. If any part of a mutation fails, nothing is stored and `data` is null. */
export async function executeOperation(
  request: RequestContext,
  caller: Caller,
  operation: Operation,
  options: ExecuteOptions = {},
): Promise<Answer> {
  const { limit = { bytes: LIMITS.responseBytes, error: responseTooLarge } } = options;
  let explanation: Explanation | undefined;
  const newExplanation = (): Explanation => {
    explanation = new Explanation();
    return explanation;
  };
  const toJson = (data: unknown, errors?: readonly unknown[]): string =>
    stringifyJson({
      data,
      errors: errors && formatErrors(request, errors),
      extensions: explanation && { explain: explanation.decisions, cost: request.cost },
    });
  const refuse = (errors: readonly unknown[]): Answer => ({
    json: toJson(options.alwaysData ? null : undefined, errors),
    executed: false,
  });

  const prepared = prepare(caller.database.live.catalog, operation);
  if ("errors" in prepared) return refuse(prepared.errors);
  if (prepared.definition.operation === OperationTypeNode.SUBSCRIPTION)
    return refuse([invalidArgument("A subscription needs a WebSocket, with the protocol graphql-transport-ws.")]);
  const writes = prepared.definition.operation === OperationTypeNode.MUTATION;
  if (writes && options.queryOnly) throw new VivariumError("method not allowed", "A mutation needs POST.");

  try {
    const result = await runAs(
      request,
      caller,
      writes ? "write" : "read",
      async (db) => {
        const result = await executeIn(new Context(db), operation);
        if (!("data" in result)) throw new Rollback(result);
        if (writes && result.errors) throw new Rollback({ data: null, errors: result.errors });
        const json = toJson(result.data, result.errors);
        if (Buffer.byteLength(json) > limit.bytes) throw limit.error();
        return { ...result, json };
      },
      options.explain && caller.mayExplain ? newExplanation : undefined,
    );
    // The cost is known only after the commit.
    return { json: explanation ? toJson(result.data, result.errors) : result.json, executed: true };
  } catch (error) {
    if (!(error instanceof Rollback)) return { json: toJson(null, [error]), executed: true };
    const { data, errors = [] } = error.result;
    return data === undefined ? refuse(errors) : { json: toJson(data, errors), executed: true };
  }
}
