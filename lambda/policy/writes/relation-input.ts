import { invalidArgument } from "../../errors.js";
import { isRecord } from "../../json.js";
import type { Field } from "../../schema/catalog.js";
import { isToMany } from "../../schema/lookup.js";

const OPERATIONS = ["create", "connect", "disconnect", "_connectOrCreate", "_set"];

/** What to do to one relation field. Disconnecting comes first. */
export interface RelationInput {
  readonly clear: boolean;
  readonly disconnect: unknown[];
  readonly set?: unknown[];
  readonly connect: unknown[];
  readonly connectOrCreate: unknown[];
  readonly create: unknown[];
}

const listOf = (value: unknown): unknown[] =>
  [value].flat().filter((element) => element !== null && element !== undefined);

const isReference = (value: unknown): boolean => !isRecord(value) || "_id" in value;

/** Reads a Relation input, or the shorter forms of functions and users' own inputs: ids, documents, or new data. */
export function readRelationInput(field: Field, value: unknown): RelationInput {
  const many = isToMany(field);
  let input: RelationInput;
  if (isRecord(value) && Object.keys(value).every((key) => OPERATIONS.includes(key))) {
    input = {
      clear: !many && value.disconnect === true,
      disconnect: many ? listOf(value.disconnect) : [],
      set: many && value._set !== null && value._set !== undefined ? listOf(value._set) : undefined,
      connect: listOf(value.connect),
      connectOrCreate: listOf(value._connectOrCreate),
      create: listOf(value.create),
    };
  } else {
    const references = listOf(value).filter(isReference);
    input = {
      clear: !many && value === null,
      disconnect: [],
      set: many && value !== null ? references : undefined,
      connect: many ? [] : references,
      connectOrCreate: [],
      create: listOf(value).filter((element) => !isReference(element)),
    };
  }
  if (!many && input.connect.length + input.connectOrCreate.length + input.create.length > 1) {
    throw invalidArgument(
      `${field.name} refers to one document, so it takes one of create, connect and _connectOrCreate.`,
    );
  }
  return input;
}
