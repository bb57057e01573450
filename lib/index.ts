export type {
  Auth,
  Collection,
  Collections,
  Definition,
  Document,
  DocumentOrId,
  FunctionContext,
  FunctionOptions,
  Handler,
  ListOptions,
  Page,
  Reference,
  Session,
  TokenOptions,
} from "../lambda/functions/api.js";
export { abort, define } from "../lambda/functions/api.js";
