import { branchesOf, isLiteral, type Expression, type TypeName } from "../../tsql/index.js";
import { causeAt, nameOfParts, writtenName, type Name, type Scope } from "../scope.js";
import { applyOperator } from "../types/combine.js";
import { INT, isKnown, parseType, plain, systemType } from "../types/data-type.js";
import { domainAs } from "../types/facts.js";
import { derived, notNull, nullable, orNull, unknown, type Value } from "../types/value.js";
import { TAKES_DATE_PART } from "./built-ins.js";
import { callBuiltIn, callMethod, callStatic, choice, isAggregate } from "./calls.js";
import { bindColumn, missingColumn } from "./columns.js";
import { expressionKey } from "./grouping.js";
import { binaryLiteral, NULL_LITERAL, numberLiteral, stringLiteral } from "./literal.js";
import { isAmong, isSteady, presentUnless, presentWhere } from "./presence.js";
import { withOffset } from "./result-types.js";

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const CAST_LENGTH = 30;
/** A long CASE keeps what its last conditions tell. */
const MAX_TESTED = 16;
const BUILDS_JSON = /^json_(query|modify|object|array|objectagg|arrayagg)$/;

export function typeOf(expression: Expression, scope: Scope): Value {
  const value = evaluate(expression, scope);
  if (!isKnown(value.type) && !value.cause) {
    return unknownExpression(expression, scope, "an argument is missing");
  }
  const seen = scope.rolledUp?.has(expressionKey(expression)) ? orNull(value) : value;
  return !seen.neverNull && isAmong(expression, scope.tested) ? { ...seen, neverNull: true } : seen;
}

function evaluate(node: Expression, scope: Scope): Value {
  switch (node.kind) {
    case "null":
    case "default":
      return NULL_LITERAL;
    case "number":
      return numberLiteral(node.text);
    case "string":
      return stringLiteral(node.value, node.unicode);
    case "binary":
      return binaryLiteral(node.hex);
    case "variable":
      return variable(node, scope);
    case "column":
      return column(node.parts, node, scope) ?? unbound(node, scope);
    case "unary":
      return unary(node, typeOf(node.operand, scope));
    case "chain":
      return node.rest.reduce(
        (left, { operator, operand }) => applyOperator(operator, left, typeOf(operand, scope)),
        typeOf(node.first, scope),
      );
    case "case":
      return choice(resultsOf(branchesOf(node), node.otherwise, scope));
    case "cast":
      return cast(node, scope);
    case "call":
      return call(node, scope);
    case "member":
      return member(typeOf(node.target, scope), node.name, node.args ?? [], node, scope);
    case "staticMember":
      return (
        callStatic(node.type.toLowerCase()) ??
        unknownExpression(node, scope, `${node.type}::${node.name} belongs to a CLR type`)
      );
    case "subquery":
      return subquery(node, scope);
    case "collate": {
      const operand = typeOf(node.operand, scope);
      return derived(operand.type, [operand], nullable(INT, operand.neverNull));
    }
    case "atTimeZone": {
      const args = [typeOf(node.operand, scope), typeOf(node.zone, scope)];
      const neverNull = args.every((arg) => arg.neverNull);
      return nullable(withOffset(args), neverNull);
    }
    case "nextValue": {
      const type = scope.context.sequence(node.sequence);
      if (type) return notNull(type);
      return unknownObject(node, scope, "sequence", node.sequence);
    }
    default:
      // A condition, as the first argument of IIF.
      return nullable(plain("bit"));
  }
}

/** The results of a CASE, each with what the conditions that lead to it tell of NULL. */
function resultsOf(
  branches: Of<"case">["branches"],
  otherwise: Expression | undefined,
  scope: Scope,
): Value[] {
  const { filters } = scope.context;
  const knowing = (outer: Scope, present: Expression[]): Scope =>
    present.length === 0 || filters === "unknown"
      ? outer
      : {
          ...outer,
          tested: [...(outer.tested ?? []), ...present.filter(isSteady)].slice(-MAX_TESTED),
        };
  let rest = scope;
  const results = branches.map(({ when, then }) => {
    const taken = isLiteral(then) ? rest : knowing(rest, presentWhere(when, true, filters));
    rest = knowing(rest, presentUnless(when));
    return typeOf(then, taken);
  });
  return [...results, otherwise ? typeOf(otherwise, rest) : NULL_LITERAL];
}

function unknownExpression(node: Expression, scope: Scope, reason: string): Value {
  return unknown(causeAt(scope, node.start, "unknown-expression", reason));
}

function unknownObject(node: Expression, scope: Scope, kind: string, name: Name): Value {
  const cause = scope.context.missing(name, node.start);
  return unknown({ ...cause, reason: `the ${kind} ${cause.reason}` });
}

export function unknownType(type: TypeName, offset: number, scope: Scope): Value {
  const reason = `the type ${writtenName(type)} is a CLR type or is not in the source`;
  return unknown(causeAt(scope, offset, "unresolved-type", reason));
}

function variable(node: Of<"variable">, scope: Scope): Value {
  return (
    scope.context.variable(node.name) ??
    callBuiltIn(node.name.toLowerCase(), [], false) ??
    unknownExpression(node, scope, `${node.name} is not declared`)
  );
}

function column(parts: string[], node: Expression, scope: Scope): Value | undefined {
  const binding = bindColumn(parts, scope);
  let value: Value | undefined = binding?.field;
  for (const property of binding?.properties ?? [])
    value &&= member(value, property, [], node, scope);
  return value;
}

/** Under QUOTED_IDENTIFIER OFF, double quotes make a string. */
function unbound({ parts, doubleQuoted, start }: Of<"column">, scope: Scope): Value {
  return doubleQuoted ? stringLiteral(parts.join("."), false) : missingColumn(parts, start, scope);
}

function unary({ operator, operand: node }: Of<"unary">, operand: Value): Value {
  if (operator === "+" || operand.constant === null) return operand;
  if (operator === "-" && node.kind === "number") {
    return typeof operand.constant === "number"
      ? { ...operand, constant: 0 - operand.constant }
      : operand;
  }
  const signed = operator === "-" && operand.type.name === "tinyint";
  const type = signed ? plain("smallint") : operand.type;
  return derived(type, [operand], nullable(type, operand.neverNull));
}

function cast(node: Of<"cast">, scope: Scope): Value {
  const target = scope.context.type(node.type, CAST_LENGTH);
  if (!target) return unknownType(node.type, node.start, scope);
  if (node.function === "identity") return notNull(target.type);
  const canFail = node.function.startsWith("try_");
  if (canFail) return nullable(target.type);
  const operand = typeOf(node.operand, scope);
  const value = nullable(
    target.type,
    operand.neverNull && (!node.style || typeOf(node.style, scope).neverNull),
  );
  if (!node.style && node.function !== "parse") value.domain = domainAs(operand, target.type);
  return value;
}

function call(node: Of<"call">, scope: Scope): Value {
  const { parts } = node;
  const name = (parts.at(-1) ?? "").toLowerCase();
  // Unlike T-SQL's own CONCAT, ODBC's is the `+` operator.
  if (node.odbc && name === "concat" && node.args.length > 0) {
    return node.args.map((arg) => typeOf(arg, scope)).reduce((a, b) => applyOperator("+", a, b));
  }
  if (parts.length === 1) {
    return (
      builtIn(name, node, scope) ??
      unknownExpression(node, scope, `the type of ${name.toUpperCase()} is not known`)
    );
  }
  if (parts.at(-2)?.toLowerCase() === "$partition") return nullable(INT);
  const result = scope.context.scalarFunction(nameOfParts(parts));
  if (result) return result;
  const system = name.startsWith("fn_") ? builtIn(name, node, scope) : undefined;
  if (system) return system;

  // `a.b.f()` is a method of a column, unless it is a function that the source lacks.
  const target = column(parts.slice(0, -1), node, scope);
  const value = method(target ?? missingColumn(parts, node.start, scope), name, node.args, scope);
  if (value && (target || name === "value")) return value;
  return unknownObject(node, scope, "function", nameOfParts(parts));
}

function builtIn(name: string, node: Of<"call">, scope: Scope): Value | undefined {
  const [when, then, otherwise] = node.args;
  if (name === "iif" && when && then && otherwise)
    return choice(resultsOf([{ when, then }], otherwise, scope));
  // These read other rows. Behind a summary row, the keys are still there.
  const inner =
    (scope.rolledUp ?? scope.tested) && (node.over || isAggregate(name))
      ? { ...scope, tested: undefined, rolledUp: node.over ? scope.rolledUp : undefined }
      : scope;
  const ordered = name.endsWith("_disc") ? node.orderBy?.[0]?.value : undefined;
  const operands = ordered ? [ordered] : node.args;
  const args = operands.map((arg, index) =>
    index === 0 && TAKES_DATE_PART.has(name) ? notNull(INT) : typeOf(arg, inner),
  );
  const found = callBuiltIn(name, args, scope.filledGroups === true && !node.over);
  const returning = node.returning && scope.context.type(node.returning, CAST_LENGTH);
  const value = found && returning ? { ...found, type: returning.type } : found;
  if (!value || !BUILDS_JSON.test(name)) return value;
  const whole = name === "json_query" && (args.length === 1 || args[1]?.constant === "$");
  const source = whole ? args[0] : undefined;
  const json = source?.json ?? { shape: { kind: "unknown" } };
  return { ...value, json: { ...json, nested: true } };
}

function member(target: Value, name: string, args: Expression[], node: Expression, scope: Scope) {
  const value = method(target, name.toLowerCase(), args, scope);
  if (value) return value;
  return target.cause
    ? unknown(target.cause)
    : unknownExpression(node, scope, `the type of the member ${name} is not known`);
}

function method(target: Value, name: string, args: Expression[], scope: Scope): Value | undefined {
  const values = args.map((arg) => typeOf(arg, scope));
  if (name !== "value") return callMethod(name, target, values);
  const written = values[1]?.constant;
  if (typeof written !== "string") return undefined;
  const spelling = written.toLowerCase().replace(/[[\]]|\s+(?=[(,)\d]|max|$)|^\s+/g, "");
  const named = scope.context.type({ ...nameOfParts(spelling.split(".")), args: [] })?.type;
  const type = named ?? parseType(spelling);
  return systemType({ name: type.name, args: [] }) && nullable(type);
}

function subquery(node: Of<"subquery">, scope: Scope): Value {
  const { fields, open, oneRow } = scope.context.query(node.query, scope);
  const [field] = fields;
  if (!field) return open ? unknown(open) : unknownExpression(node, scope, "it selects nothing");
  const value = derived(field.type, fields, nullable(INT, oneRow === true && field.neverNull));
  value.domain = domainAs(field, field.type);
  value.alias = field.alias;
  if (!field.json) return value;
  const nested = node.query.for || !field.json.nested ? field.json.nested : undefined;
  return { ...value, json: { ...field.json, nested } };
}
