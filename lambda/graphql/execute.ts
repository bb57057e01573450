import { type ExecutionResult, execute, GraphQLError, getOperationAST, OperationTypeNode } from "graphql";
import type { Caller } from "../auth/caller.js";
import { VivariumError } from "../errors.js";
import { stringifyJson } from "../json.js";
import { LIMITS } from "../limits.js";
import { runAs } from "../policy/database.js";
import { Explanation } from "../policy/explanation.js";
import { assertShallow } from "../policy/writes/coerce.js";
import type { RequestContext } from "../request.js";
import { Context, responseTooLarge } from "./context.js";
import { formatError } from "./errors.js";
import { prepare } from "./prepare.js";
import { adaptVariables } from "./variables.js";

const MAX_ERRORS = 1000;

export interface Operation {
  readonly query: string;
  readonly variables?: Record<string, unknown>;
  readonly operationName?: string;
}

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

/** Runs one operation as one transaction. If any part of a mutation fails, nothing is stored and `data` is null. */
export async function executeOperation(
  request: RequestContext,
  caller: Caller,
  { query, variables = {}, operationName }: Operation,
  options: { explain?: boolean; queryOnly?: boolean; alwaysData?: boolean } = {},
): Promise<Answer> {
  let explanation: Explanation | undefined;
  const newExplanation = (): Explanation => {
    explanation = new Explanation();
    return explanation;
  };
  const toJson = (data: unknown, errors?: readonly unknown[]): string =>
    stringifyJson({
      data,
      errors: errors?.slice(0, MAX_ERRORS).map((error) => formatError(request, error)),
      extensions: explanation && { explain: explanation.decisions, cost: request.cost },
    });
  const refuse = (errors: readonly unknown[]): Answer => ({
    json: toJson(options.alwaysData ? null : undefined, errors),
    executed: false,
  });

  const prepared = prepare(caller.database.live.catalog, query);
  if ("errors" in prepared) return refuse(prepared.errors);
  const operation = getOperationAST(prepared.document, operationName);
  if (!operation)
    return refuse([new GraphQLError("The query must hold one operation, or `operationName` must name one of them.")]);
  const writes = operation.operation === OperationTypeNode.MUTATION;
  if (writes && options.queryOnly) throw new VivariumError("method not allowed", "A mutation needs POST.");
  if (!prepared.schema.getRootType(operation.operation))
    return refuse([new GraphQLError(`The schema has no ${operation.operation} fields.`)]);

  try {
    assertShallow(variables);
    const result = await runAs(
      request,
      caller,
      writes ? "write" : "read",
      async (db) => {
        // A retry may find a newer schema.
        const current = prepare(db.catalog, query);
        if ("errors" in current) throw new Rollback(current);
        const contextValue = new Context(db);
        const variableValues = adaptVariables(current.schema, operation, variables);
        const result = await execute({ ...current, operationName, variableValues, contextValue });
        if (contextValue.fatal) throw contextValue.fatal;
        if (!("data" in result)) throw new Rollback(result);
        if (writes && result.errors) throw new Rollback({ data: null, errors: result.errors });
        const json = toJson(result.data, result.errors);
        if (Buffer.byteLength(json) > LIMITS.responseBytes) throw responseTooLarge();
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
