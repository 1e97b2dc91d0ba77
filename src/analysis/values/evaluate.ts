/** What an expression holds, as far as the text and what is known of the variables tell. */
import { branchesOf, type BinaryOperator, type Expression } from "../../tsql/index.js";
import { typeOf } from "../expressions/expression.js";
import { strictArguments } from "../expressions/strict.js";
import { familyOf, isKnown, LONG_TEXT } from "../types/data-type.js";
import type { Value } from "../types/value.js";
import { assume } from "./conditions.js";
import {
  anyOf,
  constant,
  convert,
  integerIn,
  join,
  kindOf,
  NULL,
  text,
  withNull,
  type Known,
} from "./known.js";
import { MEASURES } from "./measures.js";
import { ANY_TEXT, concatenate, isShort } from "./template.js";
import { isPure } from "./terms.js";
import { orEmpty, TEXT_FUNCTIONS } from "./text-functions.js";
import { withValues, type Point, type Values } from "./variables.js";

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const ARITHMETIC: Partial<Record<BinaryOperator, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "%": (a, b) => a % b,
  "^": (a, b) => a ^ b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
};

/** What a procedure does to a switch before it tests it. */
const CLEANS_TEXT = /^([lr]?trim|lower|upper|left|substring)$/;

export function evaluate(node: Expression, at: Point): Known {
  return follow(node, at) ?? anyOf(typeAt(node, at));
}

/** The type of an expression, with what is known here of which variables are NULL. */
function typeAt(node: Expression, { scope, variables, values, settings }: Point): Value {
  const value = variables.holding(values, () => typeOf(node, scope));
  // Without ANSI_WARNINGS, an overflow can give NULL.
  return settings.ansiWarnings || !value.nullable ? value : { ...value, neverNull: false };
}

/** Undefined where the type is all that is known. */
function follow(node: Expression, at: Point): Known | undefined {
  switch (node.kind) {
    case "null":
      return NULL;
    case "string":
      return constant(node.value);
    case "number":
      return /^\d{1,9}$/.test(node.text) ? constant(Number(node.text)) : undefined;
    case "variable": {
      const variable = at.variables.get(node.name);
      return variable && at.values[variable.slot];
    }
    case "unary": {
      const operand = node.operator === "~" ? undefined : evaluate(node.operand, at);
      return operand && calculate(constant(0), node.operator === "-" ? "-" : "+", operand, at);
    }
    case "collate":
      return evaluate(node.operand, at);
    case "chain":
      return chain(node, at);
    case "case":
      return choose(node, branchesOf(node), node.otherwise, at);
    case "cast":
      return cast(node, at);
    case "call":
      return at.call(node, at) ?? call(node, at) ?? (isGivenNull(node, at) ? NULL : undefined);
    case "subquery":
      return at.builds ? subquery(node, at) : undefined;
    default:
      return undefined;
  }
}

function chain({ first, rest }: Of<"chain">, at: Point): Known | undefined {
  const isBitwise = rest.every(({ operator }) => /^[&|^]$/.test(operator));
  const operands = [first, ...rest.map(({ operand }) => operand)].map(
    (one) => (isBitwise && maskOf(one)) || evaluate(one, at),
  );
  const joins = rest.every(({ operator }) => operator === "+" || operator === "||");
  const isText = ({ kind }: Known) => kind === "text" || kind === "nothing";
  if (joins && operands.every(isText)) {
    const nullable = operands.some((operand) => operand.nullable);
    const isFollowed =
      at.builds || operands.every((one) => one.kind === "text" && isShort(one.template));
    if (!isFollowed) return text(ANY_TEXT, nullable);
    if (!at.settings.concatNullYieldsNull)
      return text(concatenate(operands.map(orEmpty)), nullable);
    if (!operands.every((operand) => operand.kind === "text")) return NULL;
    return text(concatenate(operands.map(({ template }) => template)), nullable);
  }
  return rest.reduce(
    (left: Known | undefined, { operator }, index) =>
      left && calculate(left, operator, operands[index + 1] ?? NULL, at),
    operands[0],
  );
}

/** The `0x04` of `@flags & 0x04`. A longer one can be cut to the other operand's type. */
function maskOf(node: Expression): Known | undefined {
  const digits = node.kind === "binary" ? /^0*([\da-f]{1,2})$/i.exec(node.hex)?.[1] : undefined;
  return digits === undefined ? undefined : constant(parseInt(digits, 16));
}

function calculate(
  left: Known,
  operator: BinaryOperator,
  right: Known,
  at: Point,
): Known | undefined {
  if (at.settings.concatNullYieldsNull && (left.kind === "nothing" || right.kind === "nothing"))
    return NULL;
  const [a, b] = [integerIn(left), integerIn(right)];
  const result = a === undefined || b === undefined ? NaN : (ARITHMETIC[operator]?.(a, b) ?? NaN);
  // Any integer type can hold a small result, whatever the settings.
  const fits = at.settings.ansiWarnings ? Math.abs(result) < 2 ** 31 : result >= 0 && result < 256;
  return fits ? withNull(constant(result), left.nullable || right.nullable) : undefined;
}

function choose(
  node: Expression,
  branches: Of<"case">["branches"],
  otherwise: Expression | undefined,
  at: Point,
): Known {
  const results: Known[] = [];
  let rest: Values | undefined = at.values;
  for (const { when, then } of branches) {
    if (!rest) break;
    const values = assume(when, true, withValues(at, rest));
    if (values) results.push(evaluate(then, withValues(at, values)));
    rest = assume(when, false, withValues(at, rest));
  }
  if (rest) results.push(otherwise ? evaluate(otherwise, withValues(at, rest)) : NULL);
  return asTypeOf(node, join(results), at);
}

/** A result that was chosen takes the type of all that could have been. */
function asTypeOf(node: Expression, known: Known, at: Point): Known {
  const { type } = typeAt(node, at);
  if (!isKnown(type) || (known.kind === kindOf(type) && !/^n?char$/.test(type.name))) return known;
  return convert(known, type);
}

function cast(node: Of<"cast">, at: Point): Known | undefined {
  if (node.function !== "cast" && node.function !== "convert") return undefined;
  const type = at.scope.context.type(node.type, 30)?.type;
  if (!type || node.style || !at.settings.ansiWarnings) return undefined;
  return convert(evaluate(node.operand, at), type);
}

function call(node: Of<"call">, at: Point): Known | undefined {
  const name = node.parts.join(".").toLowerCase();
  const { args } = node;
  const [first, second, third] = args;
  if (name === "iif" && first && second)
    return choose(node, [{ when: first, then: second }], third, at);
  if (name === "nullif" && first && second) {
    const { start } = node;
    const when: Expression = {
      kind: "comparison",
      start,
      operator: "=",
      left: first,
      right: second,
    };
    if (isPure(node)) return choose(node, [{ when, then: { kind: "null", start } }], first, at);
  }
  if (name === "choose")
    return asTypeOf(node, join([...args.slice(1).map((arg) => evaluate(arg, at)), NULL]), at);
  if (name === "isnull" || name === "coalesce") {
    const known = firstPresent(args, at);
    // ISNULL converts its fallback to the type of what it checks.
    const type = name === "isnull" ? typeAt(node, at).type : undefined;
    return type && isKnown(type) ? convert(known, type) : asTypeOf(node, known, at);
  }
  const measure = MEASURES.get(name);
  if (measure && !node.odbc) return measure(args.map((arg) => evaluate(arg, at)));
  const rule = TEXT_FUNCTIONS.get(name);
  if (!rule || node.odbc || !(at.builds || CLEANS_TEXT.test(name))) return undefined;
  const template = rule(args, (arg) => (arg ? convert(evaluate(arg, at), LONG_TEXT) : NULL));
  return template ? text(template, !typeAt(node, at).neverNull) : NULL;
}

function isGivenNull(node: Of<"call">, at: Point): boolean {
  return strictArguments(node).some((arg) => isPure(arg) && evaluate(arg, at).kind === "nothing");
}

function firstPresent(args: Expression[], at: Point): Known {
  const results: Known[] = [];
  for (const arg of args) {
    const known = evaluate(arg, at);
    if (known.kind !== "nothing") results.push(withNull(known, false));
    if (!known.nullable) return join(results);
  }
  return join([...results, NULL]);
}

/** Only the constant parts of a selected text can be known. */
function subquery(node: Of<"subquery">, at: Point): Known {
  const value = typeAt(node, at);
  const { first, rest, for: document } = node.query;
  const [item] = first.kind === "select" && rest.length === 0 && !document ? first.items : [];
  const isText = familyOf(value.type) === "text" && item?.kind === "expression";
  const known = isText ? evaluate(item.expression, at) : undefined;
  return known?.kind === "text" ? withNull(known, !value.neverNull) : anyOf(value);
}
