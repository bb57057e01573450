import {
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  getOperationAST,
  type OperationDefinitionNode,
} from "graphql";
import { prepare } from "../graphql/prepare.js";
import type { Catalog, RestOperation } from "../schema/catalog.js";
import { type VariableTypes, variableTypes } from "./variables.js";

export interface Prepared {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  readonly root: FieldNode;
  readonly variables: VariableTypes;
  readonly status: 200 | 201;
}

/** The import has checked that the operation is valid and has one root field. */
export function prepareRest(catalog: Catalog, rest: RestOperation): Prepared {
  const prepared = prepare(catalog, rest.document);
  if ("errors" in prepared) throw prepared.errors[0];
  const operation = getOperationAST(prepared.document) as OperationDefinitionNode;
  const root = operation.selectionSet.selections[0] as FieldNode;
  const status = rest.method === "POST" && root.name.value.startsWith("create") ? 201 : 200;
  return { ...prepared, operation, root, status, variables: variableTypes(prepared.schema, operation) };
}
