import { GraphQLError, GraphQLScalarType, Kind, type ValueNode } from "graphql";
import { own } from "../json.js";

const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME =
  /^(\d{4}-\d\d-\d\d)T((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d(\.\d{1,9})?)?(?:Z|([+-](?:[01]\d|2[0-3]))(?::?([0-5]\d))?)$/i;
const INTEGER = /^-?\d{1,19}$/;

const narrow = (value: bigint): number | bigint => (Number.isSafeInteger(Number(value)) ? Number(value) : value);

const isoText = (value: unknown): unknown =>
  value instanceof Date && !Number.isNaN(value.getTime()) ? value.toISOString() : value;

/** The stored form of a `Date`, or undefined if the value is none. */
export function toDate(value: unknown): string | undefined {
  const text = value instanceof Date ? String(isoText(value)).split("T")[0] : value;
  if (typeof text !== "string" || !DATE.test(text)) return undefined;
  // The parser rolls 30 February over into March.
  return new Date(text).getUTCDate() === Number(text.slice(8)) ? text : undefined;
}

/** The stored form of a `Time`, or undefined if the value is none. */
export function toTime(value: unknown): string | undefined {
  const text = isoText(value);
  const match = typeof text === "string" ? TIME.exec(text) : null;
  if (!match) return undefined;
  const [, date, clock, seconds = ":00", fraction = "", offsetHours, offsetMinutes = "00"] = match;
  if (!toDate(date)) return undefined;
  if (!offsetHours) return `${date}T${clock}${seconds}Z`;
  const utc = new Date(`${date}T${clock}${seconds.slice(0, 3)}${offsetHours}:${offsetMinutes}`).toISOString();
  return /^\d/.test(utc) ? `${utc.slice(0, 19)}${fraction}Z` : undefined;
}

/** The stored form of a `Long`, or undefined if the value is none. A number beyond 2^53 may have been rounded. */
export function toLong(value: unknown): number | bigint | undefined {
  if (typeof value === "number") return Number.isSafeInteger(value) ? value + 0 : undefined;
  const exact = typeof value === "string" && INTEGER.test(value) ? BigInt(value) : value;
  return typeof exact === "bigint" && BigInt.asIntN(64, exact) === exact ? narrow(exact) : undefined;
}

function checkedScalar<T>(
  name: string,
  expected: string,
  convert: (value: unknown) => T | undefined,
): GraphQLScalarType<T, T> {
  const refuse = (nodes?: ValueNode): never => {
    throw new GraphQLError(`${name} cannot represent this value. It takes ${expected}.`, { nodes });
  };
  const coerce = (value: unknown): T => convert(value) ?? refuse();
  return new GraphQLScalarType({
    name,
    description: `${expected.charAt(0).toUpperCase()}${expected.slice(1)}.`,
    serialize: coerce,
    parseValue: coerce,
    parseLiteral: (node) =>
      convert(node.kind === Kind.STRING || node.kind === Kind.INT ? node.value : undefined) ?? refuse(node),
  });
}

export const GraphQLDate = checkedScalar("Date", "a calendar date such as 2024-02-29", toDate);

export const GraphQLTime = checkedScalar(
  "Time",
  "a date and time with Z or an offset, such as 2024-02-29T13:45:00.250Z",
  toTime,
);

export const GraphQLLong = checkedScalar("Long", "a signed 64-bit integer", toLong);

function jsonOfLiteral(node: ValueNode, variables: Readonly<Record<string, unknown>>): unknown {
  switch (node.kind) {
    case Kind.NULL:
      return null;
    case Kind.INT:
    case Kind.FLOAT:
      if (!Number.isFinite(Number(node.value))) throw new GraphQLError("The number is too large.", { nodes: node });
      return node.kind === Kind.INT ? narrow(BigInt(node.value)) : Number(node.value);
    case Kind.LIST:
      return node.values.map((item) => jsonOfLiteral(item, variables) ?? null);
    case Kind.OBJECT:
      return Object.fromEntries(
        node.fields
          .map((field) => [field.name.value, jsonOfLiteral(field.value, variables)])
          .filter(([, value]) => value !== undefined),
      );
    case Kind.VARIABLE:
      return own(variables, node.name.value);
    default:
      return node.value;
  }
}

/** A scalar that is stored and returned as the JSON it came as. */
export const customScalar = (name: string, description?: string): GraphQLScalarType =>
  new GraphQLScalarType({
    name,
    description,
    parseValue: (value) => value,
    parseLiteral: (node, variables) => jsonOfLiteral(node, variables ?? {}),
  });

/** A stored Time on the scale of `_ts`. */
export function toMicroseconds(time: string): number {
  return Date.parse(time) * 1000 + Number((/\.\d{3}(\d{1,3})/.exec(time)?.[1] ?? "").padEnd(3, "0"));
}
