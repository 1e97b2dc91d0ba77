/** The abstract value: all that is known of what a variable or an expression holds. */
import { NUMBER_HOLE } from "../../tsql/index.js";
import { familyOf, isKnown, MAX, type DataType } from "../types/data-type.js";
import type { Value } from "../types/value.js";
import { contains, intersect, unite, type Ranges } from "./ranges.js";
import {
  ANY_TEXT,
  exactTexts,
  isSame,
  isUnknownText,
  lengthOf,
  oneOf,
  ROUGH,
  UNKNOWN_TEXT,
  type Template,
} from "./template.js";

/** `kind` says what it can be besides NULL. */
export type Known = { nullable: boolean } & (
  | { kind: "nothing" }
  | { kind: "integer"; ranges: Ranges }
  /** `whole` is the template before a condition narrowed it. */
  | { kind: "text"; template: Template; whole?: Template }
  | { kind: "anything" }
);

export const NULL: Known = { kind: "nothing", nullable: true };
export const ANYTHING: Known = { kind: "anything", nullable: true };

const INT: Ranges = [[-(2 ** 31), 2 ** 31 - 1]];
const INTEGER_TYPES = new Map<string, Ranges>([
  ["bit", [[0, 1]]],
  ["tinyint", [[0, 255]]],
  ["smallint", [[-32_768, 32_767]]],
  ["int", INT],
  ["bigint", [[-Infinity, Infinity]]],
]);

/** The values of a type that holds only whole numbers, as the `numeric(1)` of a ported flag does. */
function rangesOf({ name, precision, scale }: DataType): Ranges | undefined {
  if (name !== "numeric" && name !== "decimal") return INTEGER_TYPES.get(name);
  const most = precision > 15 ? Infinity : 10 ** precision - 1;
  return scale === 0 ? [[-most, most]] : undefined;
}

export function integer(ranges: Ranges, nullable = false): Known {
  return { kind: "integer", nullable, ranges };
}

export function text(template: Template, nullable = false): Known {
  return { kind: "text", nullable, template };
}

export function constant(value: number | string | null): Known {
  if (value === null) return NULL;
  return typeof value === "number" ? integer([[value, value]]) : text([value]);
}

export function withNull(known: Known, nullable: boolean): Known {
  if (known.nullable === nullable) return known;
  return known.kind === "integer" ? integer(known.ranges, nullable) : { ...known, nullable };
}

/** The one integer that it is, when it is not NULL. */
export function integerIn(known: Known): number | undefined {
  const range = known.kind === "integer" && known.ranges.length === 1 ? known.ranges[0] : undefined;
  return range && range[0] === range[1] ? range[0] : undefined;
}

export function kindOf(type: DataType): Known["kind"] {
  if (rangesOf(type)) return "integer";
  // A value of unknown type can still be a part of dynamic SQL.
  return familyOf(type) === "text" || !isKnown(type) ? "text" : "anything";
}

/** Any value of a type. */
export function anyOf({ type, neverNull }: Pick<Value, "type" | "neverNull">): Known {
  const ranges = rangesOf(type);
  if (ranges) return integer(ranges, !neverNull);
  return kindOf(type) === "text" ? text(UNKNOWN_TEXT, !neverNull) : withNull(ANYTHING, !neverNull);
}

/** One of several values. Where the first covers the others, it is the result. */
export function join(values: readonly Known[]): Known {
  const first = values[0] ?? NULL;
  if (values.every((value) => covers(first, value))) return first;
  if (values.length === 2 && values[1] && covers(values[1], first)) return values[1];
  const nullable = values.some((value) => value.nullable);
  const present = values.filter((value) => value.kind !== "nothing");
  if (present.length <= 1) return withNull(present[0] ?? NULL, nullable);
  if (present.every((value) => value.kind === "integer"))
    return integer(unite(present.flatMap(({ ranges }) => ranges)), nullable);
  if (!present.every((value) => value.kind === "text")) return withNull(ANYTHING, nullable);
  if (present.some(({ template }) => template === ANY_TEXT)) return text(ANY_TEXT, nullable);
  // A text that was only narrowed adds nothing beside the text that it came from.
  const templates = present.map(({ template }) => template);
  const own = present.filter(({ whole }) => !whole || !templates.includes(whole));
  const [whole, other] = new Set(own.map((value) => value.whole ?? value.template));
  const template = oneOf(own.map((value) => value.template));
  return {
    kind: "text",
    nullable,
    template,
    ...(whole && !other && whole !== template && { whole }),
  };
}

/** Whether `wide` surely allows all that `narrow` does. */
export function covers(wide: Known, narrow: Known): boolean {
  if (wide === narrow) return true;
  if (narrow.nullable && !wide.nullable) return false;
  if (narrow.kind === "nothing" || wide.kind === "anything") return true;
  if (wide.kind === "text" && narrow.kind === "text")
    return (
      wide.template === ANY_TEXT ||
      wide.template === narrow.whole ||
      isSame(wide.template, narrow.template)
    );
  if (wide.kind !== "integer" || narrow.kind !== "integer") return false;
  return contains(wide.ranges, narrow.ranges);
}

/** The value after it is converted to a type, as by an assignment. */
export function convert(known: Known, type: DataType): Known {
  if (known.kind === "nothing") return known;
  const range = rangesOf(type);
  if (range) return integer(toIntegers(known, range, type.name === "bit") ?? range, known.nullable);
  const template = familyOf(type) === "text" ? toText(known, type) : undefined;
  if (!template) return anyOf({ type, neverNull: !known.nullable });
  return known.kind === "text" && template === known.template
    ? known
    : text(template, known.nullable);
}

function toIntegers(known: Known, range: Ranges, isBit: boolean): Ranges | undefined {
  let ranges = known.kind === "integer" ? known.ranges : undefined;
  if (known.kind === "text") {
    const numbers = exactTexts(known.template)?.map((text) => {
      if (isBit && /^(true|false)$/i.test(text)) return Number(/^t/i.test(text));
      return /^-?\d{1,9}$/.test(text) ? Number(text) : NaN;
    });
    if (numbers && !numbers.some(Number.isNaN)) ranges = unite(numbers.map((n) => [n, n]));
  }
  if (!ranges) return undefined;
  if (isBit) {
    const hasZero = ranges.some(([low, high]) => low <= 0 && high >= 0);
    return [[hasZero ? 0 : 1, ranges.some(([low, high]) => low < 0 || high > 0) ? 1 : 0]];
  }
  // What does not fit is an error.
  const fitting = intersect(ranges, range);
  return fitting.length > 0 ? fitting : undefined;
}

function toText(known: Known, { name, length }: DataType): Template | undefined {
  const limit = length || MAX;
  const isPadded = name === "char" || name === "nchar";
  if (known.kind === "integer") {
    const digits = String(integerIn(known) ?? NUMBER_HOLE);
    // Digits that do not fit become an asterisk.
    if (!covers(integer(INT, true), known) || digits.length > limit) return undefined;
    return [isPadded ? digits.padEnd(limit) : digits];
  }
  if (known.kind !== "text") return undefined;
  const { template } = known;
  if (isUnknownText(template) || (!isPadded && lengthOf(template) <= limit)) return template;
  const texts = exactTexts(template)?.map((text) => text.slice(0, limit));
  return texts
    ? oneOf(texts.map((text) => [isPadded ? text.padEnd(limit) : text]))
    : [ROUGH, ...template];
}
