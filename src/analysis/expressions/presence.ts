/** Which expressions a condition keeps from being NULL: NULL makes a comparison unknown, never true. */
import { keyOf, operandsOf, type Expression } from "../../tsql/index.js";
import type { Context } from "../scope.js";
import { satisfying } from "../values/ranges.js";
import { correlationOf } from "./correlation.js";
import { strictArguments } from "./strict.js";

const VOLATILE_FUNCTIONS = /^(newid|rand|crypt_gen_random)$/i;

/** The expressions that are not NULL wherever the condition has this truth value. */
export function presentWhere(
  node: Expression,
  truth: boolean,
  filters: Context["filters"],
): Expression[] {
  switch (node.kind) {
    case "not":
      return presentWhere(node.operand, !truth, filters);
    case "isNull":
      return truth ? [] : withOperands(node.operand);
    case "and":
    case "or": {
      const each = node.operands.map((operand) => presentWhere(operand, truth, filters));
      return (node.kind === "and") === truth ? each.flat() : each.reduce(shared);
    }
    case "comparison": {
      if (filters === "nullsMatch" && /^(=|<>)$/.test(node.operator) && canMatchNull(node))
        return [];
      // Over no rows, ALL is true and ANY is false, whatever is compared.
      if (node.quantifier)
        return (node.quantifier === "any") === truth ? withOperands(node.left) : [];
      return [node.left, node.right, ...checkedIn(node, truth)].flatMap(withOperands);
    }
    case "in":
      if (filters === "nullsMatch" && canMatchNull(node)) return [];
      return truth || node.list.every(({ kind }) => kind !== "subquery")
        ? withOperands(node.operand)
        : [];
    case "between":
      return truth ? operandsOf(node).flatMap(withOperands) : withOperands(node.operand);
    case "like":
      return [...withOperands(node.operand), ...withOperands(node.pattern)];
    case "exists": {
      const correlation = truth ? correlationOf(node.query) : undefined;
      return correlation
        ? presentWhere(correlation.where, true, filters).filter(correlation.isOuter)
        : [];
    }
    default:
      return [];
  }
}

/** The same where the condition is false or unknown, as in the ELSE of a CASE. */
export function presentUnless(node: Expression): Expression[] {
  switch (node.kind) {
    case "isNull":
      return withOperands(node.operand);
    case "or":
      return node.operands.flatMap(presentUnless);
    case "and":
      return node.operands.map(presentUnless).reduce(shared);
    case "comparison":
      return node.quantifier ? [] : checkedIn(node, false).flatMap(withOperands);
    default:
      return [];
  }
}

/** The x of `ISNULL(x, '') <> ''` or `ISNULL(x, 0) > 0`, where the fallback cannot give this truth value. */
function checkedIn(
  { left, operator, right }: Extract<Expression, { kind: "comparison" }>,
  truth: boolean,
): Expression[] {
  const [checked, fallback, other] = left.kind === "call" ? withFallback(left) : [];
  if (!checked || !fallback || other) return [];
  // Any other fallback can change when it is converted to the type of x.
  const isBlank = (one: Expression) => one.kind === "string" && one.value === "";
  const isZero = fallback.kind === "number" && fallback.text === "0";
  const bound =
    isZero && right.kind === "number" && /^\d{1,9}$/.test(right.text) && Number(right.text);
  const isWord = right.kind === "string" && /^(?!false$)[a-z]+$/i.test(right.value);
  if (isBlank(fallback) && isWord && /^(?:=|<>)$/.test(operator))
    return (operator === "=") === truth ? [checked] : [];
  const limit = isBlank(fallback) && isBlank(right) ? 0 : bound;
  if (limit === false) return [];
  const holds = satisfying([[0, 0]], operator, [[limit, limit]]).length > 0;
  return holds === truth ? [] : [checked];
}

/** What a call checks, and what it gives for NULL. */
function withFallback({ parts, args, start }: Extract<Expression, { kind: "call" }>): Expression[] {
  const name = parts.join().toLowerCase();
  if (name === "isnull" || name === "coalesce") return args;
  const isTest = name === "isdate" || name === "isnumeric";
  return isTest ? [...args, { kind: "number", start, text: "0" }] : [];
}

function canMatchNull(node: Expression): boolean {
  return (
    ["variable", "null", "subquery"].includes(node.kind) || operandsOf(node).some(canMatchNull)
  );
}

function shared(a: Expression[], b: Expression[]): Expression[] {
  const keys = new Set(a.length > 0 ? b.map(keyOf) : []);
  return keys.size > 0 ? a.filter((node) => keys.has(keyOf(node))) : [];
}

/** An expression that is not NULL, and the parts of it that then cannot be either. */
function withOperands(node: Expression): Expression[] {
  switch (node.kind) {
    case "number":
    case "string":
      return [];
    case "chain":
    case "unary":
    case "collate":
      return [node, ...operandsOf(node).flatMap(withOperands)];
    case "cast":
      return [node, ...withOperands(node.operand)];
    case "call":
      return [node, ...strictArguments(node).flatMap(withOperands)];
    default:
      return [node];
  }
}

/** It has the same value when it is selected as when it was tested. */
export function isSteady(node: Expression): boolean {
  const isVolatile =
    node.kind === "call" && (node.parts.length > 1 || VOLATILE_FUNCTIONS.test(node.parts.join()));
  return (
    !isVolatile &&
    node.kind !== "subquery" &&
    node.kind !== "exists" &&
    operandsOf(node).every(isSteady)
  );
}

export function isAmong(node: Expression, others: readonly Expression[] | undefined): boolean {
  return others?.some((other) => other.kind === node.kind && keyOf(other) === keyOf(node)) === true;
}
