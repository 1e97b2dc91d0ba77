/** Conditions in three-valued logic: which way they can go, and what is known once they have. */
import { remember } from "../../shared/remember.js";
import { isLiteral, type Comparator, type Expression } from "../../tsql/index.js";
import { typeOf } from "../expressions/expression.js";
import { canMatch, MIRRORED, NEGATED, whereTrue } from "./comparison.js";
import { evaluate } from "./evaluate.js";
import {
  ANYTHING,
  convert,
  covers,
  integer,
  integerIn,
  NULL,
  withNull,
  type Known,
} from "./known.js";
import { isPure, termOf } from "./terms.js";
import { joinValues, withSlot, withValues, type Point, type Values } from "./variables.js";

type Of<Kind> = Extract<Expression, { kind: Kind }>;

/** A set of truth values. */
type Truth = number;
const [TRUE, FALSE, UNKNOWN] = [1, 2, 4];

const negate = (truth: Truth): Truth =>
  (truth & UNKNOWN) | ((truth & TRUE) << 1) | ((truth & FALSE) >> 1);

const ANY_INTEGER = integer([[-Infinity, Infinity]], true);
const BIT = integer([[0, 1]], true);
const BLANK: Expression = { kind: "string", start: 0, value: "", unicode: false };
/** The comparisons of a length that ask whether a text is blank. */
const LENGTH_TESTS = new Map<string, Comparator>([
  ["=0", "="],
  ["<=0", "="],
  ["<1", "="],
  ["<>0", "<>"],
  [">0", "<>"],
  [">=1", "<>"],
]);

/** What is known where a condition holds, or where it is false or unknown. Undefined if that is nowhere. */
export function assume(condition: Expression, holds: boolean, at: Point): Values | undefined {
  let values = narrow(condition, holds ? TRUE : FALSE | UNKNOWN, at);
  // An OR that held earlier may have no operand left that can.
  for (const { slot, expression } of at.variables.compounds) {
    const earlier = at.values[slot];
    if (values && earlier?.kind === "integer")
      values = narrow(expression, truthIn(earlier), withValues(at, values));
  }
  return values;
}

/** What is known where the condition has one of the `wanted` truth values. */
function narrow(node: Expression, wanted: Truth, at: Point): Values | undefined {
  if (wanted & TRUE && wanted & FALSE) return at.values;
  switch (node.kind) {
    case "not":
      return narrow(node.operand, negate(wanted), at);
    case "and":
    case "or":
      return connected(node, wanted, at);
    case "in":
    case "between":
      return isPure(node) ? narrow(spelledOut(node), wanted, at) : at.values;
    case "isNull":
      return nullTest(node.operand, (wanted & TRUE) !== 0, at);
    case "comparison":
      return node.quantifier ? at.values : comparison(node, wanted, at);
    case "like":
      return wanted === TRUE &&
        !node.escape &&
        !canMatch(valueOf(node.operand, at), valueOf(node.pattern, at))
        ? undefined
        : recall(node, wanted, at);
    default:
      return recall(node, wanted, at);
  }
}

function connected(node: Of<"and" | "or">, wanted: Truth, at: Point): Values | undefined {
  const needsAll = (node.kind === "and") === ((wanted & TRUE) !== 0);
  let values: Values | undefined = at.values;
  if (needsAll) {
    for (const operand of node.operands) values &&= narrow(operand, wanted, withValues(at, values));
    return values;
  }
  values = joinValues(node.operands.map((operand) => narrow(operand, wanted, at)));
  return values && recall(node, wanted, withValues(at, values));
}

function valueOf(node: Expression, at: Point): Known {
  if (node.kind === "variable" || isLiteral(node)) return evaluate(node, at);
  if (!isPure(node)) return ANYTHING;
  const term = termOf(node, at);
  return (term && at.values[term.slot]) ?? evaluate(node, at);
}

function keep(node: Expression, known: Known, at: Point): Values {
  if (isLiteral(node)) return at.values;
  const holder = node.kind === "variable" ? at.variables.get(node.name) : termOf(node, at);
  // What is no narrower stays as it is, so that paths go on sharing it.
  const before = holder && at.values[holder.slot];
  if (before && covers(known, before) && !(known.kind === "text" && known.whole)) return at.values;
  return holder ? withSlot(at.values, holder.slot, known) : at.values;
}

function nullTest(node: Expression, isNull: boolean, at: Point): Values | undefined {
  const known = valueOf(node, at);
  if (isNull) return known.nullable ? keep(node, NULL, at) : undefined;
  return known.kind === "nothing" ? undefined : keep(node, withNull(known, false), at);
}

function comparison(node: Of<"comparison">, wanted: Truth, at: Point): Values | undefined {
  const { left, operator, right } = node;
  if (isLiteral(left) && !isLiteral(right))
    return comparison(
      { ...node, left: right, operator: MIRRORED[operator], right: left },
      wanted,
      at,
    );
  const simpler = blankTest(node, at);
  if (simpler) return comparison(simpler, wanted, at);
  const checked = checkedIn(left, at);
  if (!checked) return compare(node, wanted, at);
  const [absent, present] = [true, false].map((isNull) => nullTest(checked, isNull, at));
  const values = joinValues([
    absent && compare(node, wanted, withValues(at, absent)),
    present && comparison({ ...node, left: checked }, wanted, withValues(at, present)),
  ]);
  return values && compare(node, wanted, withValues(at, values));
}

/** `LEN(x) > 0` and `LTRIM(x) = ''` as comparisons of x with the empty string. */
function blankTest(node: Of<"comparison">, at: Point): Of<"comparison"> | undefined {
  const { left, operator, right } = node;
  const operand = left.kind === "call" && left.args.length === 1 ? left.args[0] : undefined;
  if (!operand) return undefined;
  const name = functionName(left);
  const isBlank = right.kind === "string" && right.value === "" && /^(=|<>)$/.test(operator);
  const asked =
    name === "len" && right.kind === "number"
      ? LENGTH_TESTS.get(operator + right.text)
      : isBlank && /^[lr]?trim$/.test(name) && operator;
  const fits = asked && at.settings.ansiNulls && valueOf(operand, at).kind === "text";
  return fits ? { ...node, left: operand, operator: asked, right: BLANK } : undefined;
}

/** The variable of `ISNULL(@x, 0)`, whose value the call has whenever it has one. */
function checkedIn(node: Expression, at: Point): Expression | undefined {
  if (node.kind !== "call" || !/^(isnull|coalesce)$/.test(functionName(node))) return undefined;
  const [checked, fallback, other] = node.args;
  if (checked?.kind !== "variable" || !fallback || other) return undefined;
  const { kind } = valueOf(checked, at);
  return kind !== "anything" && kind === valueOf(fallback, at).kind ? checked : undefined;
}

function compare(node: Of<"comparison">, wanted: Truth, at: Point): Values | undefined {
  // So that `a <> b` and `a = b` are one term.
  if (node.operator === "<>" || node.operator === ">=" || node.operator === "<=")
    return compare(opposite(node), negate(wanted), at);
  const left = valueOf(node.left, at);
  // Text that meets an integer is converted to that integer's type, as in `@debug = 'true'`.
  const right =
    left.kind === "integer" && node.right.kind === "string"
      ? convert(valueOf(node.right, at), typeOf(node.left, at.scope).type)
      : valueOf(node.right, at);
  const canBeUnknown = left.nullable || right.nullable;
  // Without ANSI_NULLS, NULL can be equal to NULL and unequal to a value.
  if (canBeUnknown && node.operator === "=" && !at.settings.ansiNulls)
    return recall(node, wanted, at);
  if (dependsOnServer(node.left, left, right, at) || dependsOnServer(node.right, right, left, at))
    return recall(node, wanted, at);
  const operator = wanted & TRUE ? node.operator : NEGATED[node.operator];
  const first = whereTrue(left, operator, right);
  const second = first && whereTrue(right, MIRRORED[operator], left);
  const orUnknown = canBeUnknown && (wanted & UNKNOWN) !== 0;
  if (!orUnknown && !(first && second)) return undefined;
  let { values } = at;
  const holds = first && second;
  // Where one side is NULL, the other can be anything.
  if (!(orUnknown && right.nullable))
    values = keep(node.left, possible(holds && first, orUnknown && left.nullable), at);
  if (!(orUnknown && left.nullable))
    values = keep(
      node.right,
      possible(holds && second, orUnknown && right.nullable),
      withValues(at, values),
    );
  const asNumber = operator === "=" && left.kind !== "integer" && !orUnknown;
  const after = asNumber ? recallNumber(node.left, right, withValues(at, values)) : values;
  const truth = canBeUnknown ? wanted : wanted & ~UNKNOWN;
  return after && recall(node, truth, withValues(at, after));
}

const possible = (narrowed: Known | undefined, orNull: boolean) =>
  narrowed ? withNull(narrowed, orNull) : NULL;

/** SQL Server widens a bit that meets an int, and Babelfish narrows the int, so that 1 is equal to 2. */
function dependsOnServer(node: Expression, own: Known, other: Known, at: Point): boolean {
  const isOutside =
    own.kind === "integer" && other.kind === "integer" && covers(BIT, own) && !covers(BIT, other);
  return isOutside && typeOf(node, at.scope).type.name === "bit";
}

function truthIn(known: Known): Truth {
  const sure = integerIn(known);
  const truth =
    known.kind === "nothing" ? 0 : sure === undefined ? TRUE | FALSE : sure ? TRUE : FALSE;
  return truth | (known.nullable ? UNKNOWN : 0);
}

/** However a condition is decided, it is decided the same way each time. */
function recall(node: Expression, wanted: Truth, at: Point): Values | undefined {
  const term = termOf(node, at);
  if (!term) return at.values;
  const earlier = at.values[term.slot];
  const truth = earlier ? wanted & truthIn(earlier) : wanted;
  if (truth === 0) return undefined;
  if (earlier && truth === truthIn(earlier)) return at.values;
  const bit = Number((truth & TRUE) !== 0);
  return withSlot(
    at.values,
    term.slot,
    truth === UNKNOWN ? NULL : integer([[bit, bit]], truth > UNKNOWN),
  );
}

/** However text or a decimal is converted, it is not equal to two different integers. */
function recallNumber(node: Expression, number: Known, at: Point): Values | undefined {
  const term = integerIn(number) === undefined ? undefined : termOf(node, at, "number");
  if (!term) return at.values;
  const narrowed = whereTrue(at.values[term.slot] ?? ANY_INTEGER, "=", number);
  return narrowed && withSlot(at.values, term.slot, narrowed);
}

const functionName = (node: Expression) =>
  node.kind === "call" ? node.parts.join(".").toLowerCase() : "";

const opposites = new WeakMap<Expression, Of<"comparison">>();

function opposite(node: Of<"comparison">): Of<"comparison"> {
  return remember(opposites, node, () => ({ ...node, operator: NEGATED[node.operator] }));
}

const spellings = new WeakMap<Expression, Expression>();

/** IN as ORs, and BETWEEN as an AND. */
function spelledOut(node: Of<"in" | "between">): Expression {
  const { start, operand: left } = node;
  const test = (operator: Comparator, right: Expression): Expression => ({
    kind: "comparison",
    start,
    operator,
    left,
    right,
  });
  return remember(spellings, node, () =>
    node.kind === "in"
      ? { kind: "or", start, operands: node.list.map((item) => test("=", item)) }
      : { kind: "and", start, operands: [test(">=", node.low), test("<=", node.high)] },
  );
}
