import { invalidArgument } from "../errors.js";
import { andThen, type MaybePromise } from "../maybe-async.js";
import type { Catalog, Expression, Field } from "../schema/catalog.js";
import type { Data, Value } from "../store/document.js";
import { fits } from "../store/values.js";
import { attempt, Interpreter, type Locals, NO_LOCALS } from "./interpreter.js";
import { ExpressionFailure, treeOf } from "./library.js";
import type { Scope } from "./scope.js";
import { toStored } from "./values.js";

/** True only when the result is exactly true: a rule that fails while it runs denies. */
export function holds(expr: Expression, scope: Scope): MaybePromise<boolean> {
  return andThen(
    attempt(() => new Interpreter(scope).run(treeOf(expr), NO_LOCALS)),
    (result) => {
      if (result instanceof ExpressionFailure) scope.trace?.("error", result.message);
      return result === true;
    },
  );
}

/** An expression's result in the stored form of a field. */
export function evaluate(expr: Expression, scope: Scope, as: Field, locals: Locals = NO_LOCALS): MaybePromise<Value> {
  const result = attempt(() =>
    andThen(new Interpreter(scope).resolved(treeOf(expr), locals), (value) => toStored(value, as)),
  );
  return andThen(result, (value) => {
    if (value instanceof ExpressionFailure || !fits(scope.catalog, as.type, value as Value)) {
      throw invalidArgument(`The expression for ${as.name} gave no value of its type.`);
    }
    return value as Value;
  });
}

/** `old` is untyped, so nothing in the expression can read, and the result is there at once. */
export const migrate = (expr: Expression, old: Data, catalog: Catalog, as: Field): Value =>
  evaluate(expr, { catalog, now: 0 }, as, new Map([["old", old]])) as Value;
