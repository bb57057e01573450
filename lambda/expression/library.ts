import { type ASTNode, Environment } from "@marcbachmann/cel-js";

/** An expression failed while it ran. Its message holds no data. */
export class ExpressionFailure extends Error {}

let environment: Environment | undefined;

/** Made on first use, since a schema without expressions should not pay for it at a cold start. */
export function cel(): Environment {
  environment ??= new Environment({
    unlistedVariablesAreDyn: true,
    homogeneousAggregateLiterals: false,
    limits: { maxDepth: 100, maxAstNodes: 2000 },
  });
  return environment;
}

const trees = new WeakMap<object, ASTNode>();

export function treeOf(expression: { source: string }): ASTNode {
  const tree = trees.get(expression) ?? cel().parse(expression.source).ast;
  trees.set(expression, tree);
  return tree;
}

export const sourceOf = (node: ASTNode): string => node.input.slice(node.start, node.end);

export function childrenOf(node: ASTNode): ASTNode[] {
  if (node.op === "value" || node.op === "id") return [];
  return [node.args]
    .flat(3)
    .filter((part): part is ASTNode => typeof part === "object" && part !== null && "op" in part);
}

/** The text of one operator or function applied to `operands`, which come in the order of `childrenOf`. */
export function applied(node: ASTNode, operands: readonly string[]): string {
  const [first, ...rest] = operands;
  if (node.op === "call") return `${node.args[0]}(${operands.join()})`;
  if (node.op === "rcall") return `${first}.${node.args[0]}(${rest.join()})`;
  return node.op === "!_" || node.op === "-_" ? `${node.op[0]}${first}` : `${first} ${node.op} ${rest[0]}`;
}

const programs = new Map<string, (variables: Record<string, unknown>) => unknown>();

/** Has the library apply one of CEL's own operators or functions to plain values. */
export function apply(node: ASTNode, values: readonly unknown[]): unknown {
  const text = applied(
    node,
    values.map((_, at) => `v${at}`),
  );
  try {
    const program = programs.get(text) ?? cel().parse(text);
    programs.set(text, program);
    return program(Object.fromEntries(values.map((value, at) => [`v${at}`, value])));
  } catch {
    throw new ExpressionFailure(`${sourceOf(node)} cannot be worked out for these values`);
  }
}

export const MACROS: readonly string[] = ["all", "exists", "exists_one", "filter", "map"];
export const AGGREGATES: readonly string[] = ["sum", "min", "max"];
