/** Builds rows from the driver's positional values, and notices where they have drifted. */
import type { Call } from "../calls/call.js";
import type { ColumnSpec, ResultSetSpec } from "../spec.js";
import type { UnknownRow } from "../types.js";
import { decoderFor, headingOf, type Column, type Decoder } from "../values/decode.js";
import { isCompatible, parseType } from "../values/sql-types.js";
import { distance, labelOf, positionsOf, retyped, type Heading } from "./matching.js";

interface Cell {
  key: string;
  at: number;
  decode: Decoder | undefined;
  /** Present when the column cannot be null. */
  required: ColumnSpec | undefined;
}

interface Layout {
  actual: readonly Column[];
  timeZone: string | undefined;
  cells: Cell[];
  /** A copy of this has every key as its own, even `__proto__`, and all rows share one shape. */
  blank: UnknownRow;
}

/** The last layout of each list of columns, since the next call nearly always has the same. */
const layouts = /* @__PURE__ */ new WeakMap<readonly ColumnSpec[], Layout>();

const isSameColumn = (one: Column, other: Column | undefined): boolean =>
  one.name === other?.name &&
  one.type === other.type &&
  one.precision === other.precision &&
  one.scale === other.scale &&
  one.udt?.name === other.udt?.name;

function layoutOf(call: Call, spec: ResultSetSpec, actual: readonly Column[]): Layout {
  const { columns: expected, partial } = spec;
  const { timeZone } = call.settings;
  const heading = headingOf(actual);
  const difference = expected && distance(expected, heading);
  const cells = knownCells(call, expected ?? [], heading);
  if (typeof difference === "string") call.drifted(difference);
  if (typeof difference !== "number" || partial) cells.push(...otherCells(call, heading, cells));
  const blank = Object.fromEntries(cells.map(({ key }) => [key, null]));
  const layout = { actual, timeZone, cells, blank };
  if (expected && typeof difference === "number") layouts.set(expected, layout);
  return layout;
}

/** Where the spec has no columns, takes them as they come. */
export function rowReader(call: Call, spec: ResultSetSpec, actual: readonly Column[]) {
  const last = spec.columns && layouts.get(spec.columns);
  const isSame =
    last?.actual.length === actual.length &&
    last.timeZone === call.settings.timeZone &&
    actual.every((column, at) => isSameColumn(column, last.actual[at]));
  const { cells, blank } = isSame ? last : layoutOf(call, spec, actual);
  return (values: unknown[]): UnknownRow => {
    const row = { ...blank };
    for (const { key, at, decode, required } of cells) {
      const value = values[at];
      if (value !== null) row[key] = decode ? decode(value, call) : value;
      else if (required) call.drifted(`${labelOf(required)} is NULL, where it never could be`);
    }
    return row;
  };
}

function knownCells(call: Call, expected: readonly ColumnSpec[], actual: Heading): Cell[] {
  const positions = positionsOf(expected, actual);
  return expected.flatMap((spec, index) => {
    const [key, , declared, flags] = spec;
    const at = positions[index] ?? -1;
    const [type, found] = [parseType(declared), actual[at]?.type];
    if (!found) return [];
    const isOpen = flags?.nullable || type.family === "unknown" || type.family === "variant";
    const decode: Cell["decode"] = isCompatible(type, found, flags?.as)
      ? decoderFor(call, labelOf(spec), type, found, flags)
      : (value, current) => current.drifted(retyped(spec, found), value);
    return { key, at, decode, required: isOpen ? undefined : spec };
  });
}

/** Those that no spec names. Unnamed and repeated ones get keys such as `column2` and `Id_2`. */
function otherCells(call: Call, actual: Heading, known: Cell[]): Cell[] {
  const names = new Set(actual.map(({ name }) => name));
  const keys = new Set(known.map(({ key }) => key));
  return actual.flatMap(({ name, type }, at) => {
    if (known.some((cell) => cell.at === at)) return [];
    const base = name || `column${at + 1}`;
    let key = base;
    for (let n = 2; keys.has(key) || (key !== name && names.has(key)); n++) key = `${base}_${n}`;
    keys.add(key);
    return { key, at, decode: decoderFor(call, key, type, type), required: undefined };
  });
}
