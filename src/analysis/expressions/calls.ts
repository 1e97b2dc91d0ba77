import { either } from "../types/combine.js";
import {
  INT,
  isKnown,
  LONG_TEXT,
  plain,
  sized,
  widthOf,
  type DataType,
} from "../types/data-type.js";
import { domainAs, eitherDomain, shared } from "../types/facts.js";
import { derived, nullable, orNull, type JsonText, type Value } from "../types/value.js";
import { BUILT_IN_METHODS, BUILT_INS, type BuiltIn, type Nulls } from "./built-ins.js";
import { integerOf } from "./literal.js";

type Call = (args: Value[]) => Value | undefined;

/** Functions that choose among their arguments, which a row of the table cannot express. */
const CHOOSERS = new Map<string, Call>([
  ["isnull", isNull],
  ["ifnull", isNull],
  ["coalesce", coalesce],
  ["choose", ([, ...results]) => orNull(choice(results))],
  ["nullif", nullIf],
  ["lag", neighbour],
  ["lead", neighbour],
]);

/** Whether literal arguments keep a function from the NULL that it gives out of range. */
const IN_RANGE = new Map<string, (args: Value[]) => boolean>([
  ["char", ([code]) => isBetween(code, 0, 127)],
  ["nchar", ([code]) => isBetween(code, 0, 65535)],
  ["space", ([count]) => isBetween(count, 0, Infinity)],
  ["replicate", ([, count]) => isBetween(count, 0, Infinity)],
  ["str", ([, ...sizes]) => sizes.every((size, index) => isBetween(size, 1 - index, 8000))],
  ["quotename", (args) => args.length === 1 && args.every(({ type }) => widthOf(type) <= 128)],
]);

function isBetween(value: Value | undefined, low: number, high: number): boolean {
  const number = integerOf(value);
  return number !== undefined && number >= low && number <= high;
}

/** `hasRows` says that an aggregate here always has a row to work on. */
export function callBuiltIn(name: string, args: Value[], hasRows: boolean): Value | undefined {
  const chooser = CHOOSERS.get(name);
  if (chooser) return chooser(args);
  const builtIn = BUILT_INS.get(name);
  if (!builtIn) return undefined;
  const inRange = args.every(({ type }) => isKnown(type)) && IN_RANGE.get(name)?.(args);
  return apply(inRange ? { ...builtIn, nulls: "strict" } : builtIn, args, hasRows);
}

export function isChooser(name: string): boolean {
  return name === "iif" || CHOOSERS.has(name);
}

export function isAggregate(name: string): boolean {
  const nulls = BUILT_INS.get(name)?.nulls;
  return nulls === "aggregate" || nulls === "count";
}

export function callMethod(name: string, target: Value, args: Value[]): Value | undefined {
  if (name === "tostring") {
    const type = target.type.name === "hierarchyid" ? sized("nvarchar", 4000) : LONG_TEXT;
    return nullable(type, target.neverNull);
  }
  const method = BUILT_IN_METHODS.get(name);
  return method && apply(method, [target, ...args], false);
}

/** Every static member of these types, such as `geography::Point`, gives the type itself. */
export function callStatic(type: string): Value | undefined {
  return ["geography", "geometry", "hierarchyid"].includes(type)
    ? nullable(plain(type))
    : undefined;
}

function apply({ type, nulls }: BuiltIn, args: Value[], hasRows: boolean): Value {
  return derived(type(args), args, {
    nullable: nulls === "inherited" ? args.some((arg) => arg.nullable) : nulls !== "never",
    neverNull: proves(nulls, args, hasRows),
  });
}

function proves(nulls: Nulls, args: Value[], hasRows: boolean): boolean {
  switch (nulls) {
    case "never":
    case "proved":
    case "count":
      return true;
    case "inherited":
    case "strict":
      return args.every((arg) => arg.neverNull);
    case "lenient":
      return args.some((arg) => arg.neverNull);
    case "aggregate":
      return hasRows && args[0]?.neverNull === true;
    case "possible":
      return false;
  }
}

/** The result of a CASE or its like. */
export function choice(results: Value[]): Value {
  return withJsonOf(results, either(results));
}

function isNull(args: Value[]): Value | undefined {
  const [checked, fallback] = args;
  if (!checked || !fallback) return undefined;
  const { type } = checked.constant === null ? fallback : checked;
  const value = derived(type, args, {
    nullable: checked.nullable && fallback.nullable,
    neverNull: checked.neverNull || fallback.neverNull,
  });
  value.domain = eitherDomain(args, type);
  value.alias = shared(args, "alias");
  return withJsonOf(args, value);
}

function coalesce(args: Value[]): Value {
  const value = { ...either(args), neverNull: args.some((arg) => arg.neverNull) };
  return withJsonOf(args, value);
}

function nullIf([first]: Value[]): Value | undefined {
  if (!first) return undefined;
  const value = derived(narrowest(first), [first], nullable(INT));
  value.domain = domainAs(first, value.type);
  return value;
}

/** NULLIF gives an integer literal the smallest type that holds it. */
function narrowest(value: Value): DataType {
  if (isBetween(value, 0, 255)) return plain("tinyint");
  return isBetween(value, -32768, 32767) ? plain("smallint") : value.type;
}

/** LAG and LEAD are NULL past the edge of the partition, unless they are given a default. */
function neighbour(args: Value[]): Value | undefined {
  const neverNull = args.length === 3 && args.every((arg) => arg.neverNull);
  return args[0] && derived(args[0].type, args, { nullable: true, neverNull });
}

/** Carries a JSON shape through `ISNULL(json, '[]')` and the like. */
function withJsonOf(options: Value[], value: Value): Value {
  const json = options.find((option) => option.json)?.json;
  if (!json) return value;
  const fits = (option: Value) =>
    option.json === json ||
    option.constant === null ||
    (option.constant === "[]" && json.shape.kind === "array");
  const shape: JsonText["shape"] = options.every(fits) ? json.shape : { kind: "unknown" };
  return { ...value, json: { ...json, shape, nested: json.nested === false ? false : undefined } };
}
