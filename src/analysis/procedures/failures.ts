/** Which statements can fail. It decides what a CATCH block can follow, so doubt counts as yes. */
import { isLiteral, operandsOf, type Expression, type Statement } from "../../tsql/index.js";
import { evaluate } from "../values/evaluate.js";
import { covers } from "../values/known.js";
import type { Point } from "../values/variables.js";
import { targetsOf } from "./assignments.js";

export function canFail(statement: Statement, at: Point): boolean {
  switch (statement.kind) {
    case "setOptions":
      return statement.options.includes("identity_insert");
    case "print":
      return !isSafe(statement.value, at);
    case "return":
      return (
        statement.value !== undefined &&
        !(isSafe(statement.value, at) && isOfKind("integer", [statement.value], at))
      );
    case "assignment":
    case "declare":
      return !targetsOf(statement).every(({ variable, operator, value }) => {
        const anything = at.variables.get(variable)?.anything;
        if (!anything || operator || !value || !isLiteral(value)) return false;
        const known = evaluate(value, at);
        return (
          known.kind === "nothing" ||
          (known.kind === anything.kind && (known.kind === "text" || covers(anything, known)))
        );
      });
    case "query": {
      const { first, rest } = statement.query;
      if (first.kind !== "select" || rest.length + first.from.length > 0) return true;
      const values = first.items.map((item) =>
        item.kind === "expression" ? item.expression : undefined,
      );
      return (
        Boolean(first.where ?? first.top ?? first.into) ||
        !values.every((value) => value && isSafe(value, at))
      );
    }
    default:
      return true;
  }
}

/** Whether evaluating it neither reads data, nor converts, nor calculates. */
export function isSafe(node: Expression, at: Point): boolean {
  const operands = operandsOf(node);
  switch (node.kind) {
    case "variable":
      return true;
    case "call":
      return node.parts.length === 1 && operands.length === 0;
    case "unary":
      return node.operand.kind === "number";
    case "and":
    case "or":
    case "not":
    case "isNull":
      return operands.every((operand) => isSafe(operand, at));
    case "comparison":
    case "in":
    case "between":
      return (
        operands.every((operand) => isSafe(operand, at)) &&
        (isOfKind("integer", operands, at) || isOfKind("text", operands, at))
      );
    default:
      return isLiteral(node);
  }
}

function isOfKind(kind: "integer" | "text", nodes: Expression[], at: Point): boolean {
  return nodes.every((node) => [kind, "nothing"].includes(evaluate(node, at).kind));
}
