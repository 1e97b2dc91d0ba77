/**
 * The one rule by which a result set finds its place. sproc-gen runs this same code when it types a
 * procedure, to learn what can land where.
 */
import type { ColumnSpec, ResultSetSpec } from "../spec.js";
import { isCompatible, parseType, type SqlType } from "../values/sql-types.js";

/** The columns of a set as it arrives. */
export type Heading = readonly { name: string; type: SqlType }[];

/** What each departure from the spec costs. From `lossy` on, only a changed database explains one. */
export const COST = {
  stepBack: 1,
  /** Another spelling, order or size. */
  detail: 1e2,
  /** Another kind of type, which can still be read. */
  converted: 1e5,
  /** More columns than a stub has declared. */
  further: 5e6,
  unknown: 1e7,
  lossy: 1e9,
  missing: 1e12,
  ignored: 1e14,
};

const DOCUMENT = /^(json|xml)(_f52e2b61.*)?$/i;
export const GRAPH_SUFFIX = /(?<=^\$[a-z]+_id)_[\dA-F]{32}$/;

/** Where each expected column is found, or -1. By name, so columns can be added and reordered. */
export function positionsOf(expected: readonly ColumnSpec[], actual: Heading): number[] {
  const positions = expected.map(() => -1);
  const taken = new Set<number>();
  const claim = (matches: (name: string, found: string, index: number, at: number) => boolean) =>
    expected.forEach(([, name], index) => {
      if (positions[index] !== -1) return;
      const found = actual.findIndex(
        (column, at) => !taken.has(at) && matches(name, column.name, index, at),
      );
      taken.add((positions[index] = found));
    });
  claim((name, found) => name === found);
  if (!taken.has(-1)) return positions;
  // A graph table's `$node_id` has a suffix that differs from one database to the next.
  claim((name, found) => name.toLowerCase() === found.replace(GRAPH_SUFFIX, "").toLowerCase());
  // A column that was unnamed can have gained an alias.
  claim((name, _, index, at) => name === "" && index === at);
  return positions;
}

export const labelOf = ([key, name]: ColumnSpec): string => `column ${name || key}`;

export const retyped = (spec: ColumnSpec, found: SqlType): string =>
  `${labelOf(spec)} is ${found.text}, where ${spec[2]} was expected`;

/** The names that Babelfish gives to common columns which SQL Server leaves unnamed. */
const INVENTED_NAME = /^(count(_big)?|sum|min|max|avg|int\d|scope_identity|isnull|coalesce|case)$/;

function columnCost(spec: ColumnSpec, { name, type: found }: Heading[number]): number | string {
  const [, expected, declared, flags] = spec;
  const type = parseType(declared);
  // A bare NULL arrives as an int, so only a value can prove that it drifted.
  if (!isCompatible(type, found, flags?.as))
    return flags?.nullable && found.name === "int" ? COST.converted : retyped(spec, found);
  if (expected === "" && name !== "") return INVENTED_NAME.test(name) ? COST.converted : COST.lossy;
  if (type.family !== found.family || (type.name === "date") !== (found.name === "date"))
    return COST.converted;
  return type.name === found.name && expected === name ? 0 : COST.detail;
}

/** How far the columns are from those expected: 0 when equal, a text when they do not fit at all. */
export function distance(expected: readonly ColumnSpec[], actual: Heading): number | string {
  const positions = positionsOf(expected, actual);
  let [worst, found] = [0, 0];
  for (const [index, spec] of expected.entries()) {
    const at = positions[index] ?? -1;
    const column = actual[at];
    const cost = column ? columnCost(spec, column) : spec[3]?.optional && COST.detail;
    if (typeof cost === "string") return cost;
    if (cost === undefined) {
      const others = actual
        .filter((_, at) => !positions.includes(at))
        .map(({ name }) => name || "(unnamed)");
      return `${labelOf(spec)} is missing${others.length > 0 ? ` (found instead: ${others.join(", ")})` : ""}`;
    }
    worst = Math.max(worst, cost, column && at !== found++ ? COST.detail : 0);
  }
  return found < actual.length ? COST.lossy + (actual.length - found) * COST.converted : worst;
}

export const isUnknown = (spec: ResultSetSpec): boolean => spec.columns === null;
export const isOpen = (spec: ResultSetSpec): boolean => spec.partial ?? isUnknown(spec);

/** What it costs to put a set in a place. `opening` is the first character of its first value. */
export function costOf(spec: ResultSetSpec, heading: Heading, opening = ""): number | string {
  const cost = spec.columns && distance(spec.columns, heading);
  if (cost != null)
    return spec.partial && typeof cost === "number" ? Math.min(cost, COST.further) : cost;
  const [only, other] = heading;
  // Where either could be the unknown one, a document keeps the place in which it is parsed.
  if (!spec.document) return COST.unknown + (DOCUMENT.test(only?.name ?? "") ? COST.converted : 0);
  if (other || only?.type.family !== "text") return "a result set is no longer one document";
  const fits =
    spec.document === "xml"
      ? /^xml(_f52e2b61.*)?$/i.test(only.name) || (only.name === "" && only.type.name === "xml")
      : /^json(_f52e2b61.*)?$/i.test(only.name) &&
        opening !== (spec.document === "jsonArray" ? "{" : "[");
  // A column can also be called json or xml.
  return fits ? (/^(json|xml)$/i.test(only.name) ? COST.detail : 0) : COST.lossy;
}

export type Specs = readonly ResultSetSpec[];
/** For each place, what a set costs there, or why it does not fit. */
type Costs = readonly (number | string)[];

/** A set beyond the known places. It is kept when an open place can account for it. */
export const [APPENDED, IGNORED] = [-1, -2];

/** One way to place the sets so far: the first and the last placement, and the way to that. */
export interface Path {
  cost: number;
  first?: number;
  place: number;
  before?: Path;
}

/**
 * Optional and unknown places make a set ambiguous until the later ones are seen, so this keeps the
 * cheapest path to each "next free place".
 */
export type Paths = ReadonlyMap<number, Path>;

export const START: Paths = /* @__PURE__ */ new Map([[0, { cost: 0, place: IGNORED }]]);

/** The paths after one more set, which has these costs. Empty when it fits nowhere. */
export function extend(specs: Specs, paths: Paths, costs: Costs): Paths {
  const longer = new Map<number, Path>();
  for (const [next, before] of paths) {
    for (const [place, cost] of moves(specs, costs, next)) {
      const path = { cost: before.cost + cost, first: before.first ?? place, place, before };
      const after = Math.max(next, place + 1);
      if (path.cost < (longer.get(after)?.cost ?? Infinity)) longer.set(after, path);
    }
  }
  // Of equal paths the earliest wins, here and in `finish`.
  return longer.size > 1 ? new Map([...longer].sort(([a], [b]) => a - b)) : longer;
}

/** The places that a set can take when `next` is the first free one, with their costs. */
function* moves(specs: Specs, costs: Costs, next: number): Generator<[number, number]> {
  let skipped = 0;
  for (const [place, spec] of specs.entries()) {
    const cost = costs[place];
    const isFree = place < next ? spec.repeats && !isUnknown(spec) : next > 0 || !spec.neverFirst;
    const asUnknown = isUnknown(spec) ? Number(cost) : COST.unknown;
    if (place < next && isOpen(spec)) yield [APPENDED, asUnknown + COST.detail];
    if (isFree && typeof cost === "number")
      yield [place, cost + skipped + Math.max(next - 1 - place, 0) * COST.stepBack];
    if (place < next || spec.optional) continue;
    if (!isUnknown(spec)) return;
    skipped += COST.missing;
  }
  // The database can be deployed first with a further set at the end.
  if (next === specs.length) yield [IGNORED, COST.ignored];
}

/** The path that is taken when no more sets come, with the cost of the places that it leaves empty. */
export function finish(specs: Specs, paths: Paths): [next: number, path: Path] {
  const ranked = [...paths].map(([next, path]): [number, Path] => {
    const missing = specs.slice(next).filter((spec) => !spec.optional);
    return [next, { ...path, cost: path.cost + missing.length * COST.missing }];
  });
  return ranked.reduce((best, other) => (other[1].cost < best[1].cost ? other : best));
}

/** The paths that can still be taken, if the database has not changed. */
export function plausible(paths: Paths, margin = COST.lossy): Paths {
  const least = Math.min(...[...paths.values()].map(({ cost }) => cost));
  return new Map([...paths].filter(([, { cost }]) => cost < least + margin / 2));
}
