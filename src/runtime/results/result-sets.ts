/** Puts the result sets that a procedure sent in their places in its tuple. */
import type { Call } from "../calls/call.js";
import type { ResultSetSpec } from "../spec.js";
import { headingOf, parseJson, type Column } from "../values/decode.js";
import {
  APPENDED,
  COST,
  costOf,
  extend,
  finish,
  IGNORED,
  isOpen,
  isUnknown,
  START,
} from "./matching.js";
import type { Paths, Specs } from "./matching.js";
import { rowReader } from "./rows.js";

export interface ArrivedSet {
  columns: Column[];
  rows: unknown[];
  /** The rows are already objects, and not the driver's arrays. */
  isRead?: boolean;
}

/** The paths after one more set. One that fits nowhere has drifted. `isLive` while the call runs. */
export function advance(call: Call, specs: Specs, paths: Paths, set: ArrivedSet, isLive = false) {
  const heading = headingOf(set.columns);
  const value = (set.rows[0] as unknown[] | undefined)?.[0];
  // Unknown rows can have the columns of a typed place, and values that it cannot hold.
  const mayBeUnknown = specs.some(isOpen);
  const costs = specs.map((spec) => {
    const cost = costOf(spec, heading, typeof value === "string" ? value[0] : "");
    const isDoubted = mayBeUnknown && typeof cost === "number" && cost < COST.unknown;
    return isDoubted && refuses(call, spec, set) ? COST.lossy : cost;
  });
  const longer = extend(specs, paths, costs);
  // On the way to an error, a set can come out of turn. It has no path until the call has ended.
  const best = Math.min(...costs.map((cost) => (typeof cost === "number" ? cost : Infinity)));
  const limit = best < COST.further ? best + COST.converted / 2 : Infinity;
  const isInTurn = [...longer.values()].some(({ place }) => Number(costs[place] ?? 0) < limit);
  if (isLive && best < Infinity && !isInTurn) return new Map() as Paths;
  if (longer.size > 0) return longer;
  // The open place that shares the most names with it explains the difference, and takes its rows.
  const names = new Set(heading.map(({ name }) => name));
  const shared = specs.map(
    ({ columns }) => columns?.filter(([, name]) => names.has(name)).length ?? 0,
  );
  const next = Math.min(...paths.keys());
  const ranks = shared.map((count, at) =>
    at >= next && typeof costs[at] === "string" ? count : -1,
  );
  const place = ranks.indexOf(Math.max(...ranks));
  call.drifted(`${specs.length > 1 ? `in result set ${place + 1}, ` : ""}${costs[place]}`);
  const nearness = shared.map((count) => COST.lossy - count);
  return extend(specs, paths, nearness);
}

function refuses(call: Call, spec: ResultSetSpec, set: ArrivedSet): boolean {
  call.isProbing = true;
  try {
    return !readSet(call, spec, set);
  } catch {
    return true;
  } finally {
    call.isProbing = false;
  }
}

export function placesOf(call: Call, specs: Specs, sets: ArrivedSet[]): number[] {
  const paths = sets.reduce((sofar, set) => advance(call, specs, sofar, set), START);
  const places: number[] = [];
  for (let [, path] = finish(specs, paths); path.before; path = path.before)
    places.push(path.place);
  return places.reverse();
}

export function readResultSets(call: Call, specs: Specs, sets: ArrivedSet[]) {
  if (specs.length <= 1 && sets.length <= 1 && sets.every(({ isRead }) => isRead)) {
    const rows = sets[0]?.rows ?? [];
    return { rows, resultSets: withNames(specs, specs.length > 0 ? [rows] : []) };
  }
  const places = placesOf(call, specs, sets);
  const resultSets = specs.map((): unknown[] => []);
  sets.forEach((set, index) => {
    const place = places[index] ?? IGNORED;
    if (place === IGNORED) return;
    const rows = readSet(call, specs[place] ?? { columns: null }, set);
    const earlier = resultSets[place];
    if (!earlier) resultSets.push(rows);
    else if (earlier.length === 0) resultSets[place] = rows;
    else for (const row of rows) earlier.push(row);
  });
  // Otherwise an unknown place would quietly take a known set that has drifted.
  const lost = specs.findIndex(
    (spec, place) => !spec.optional && !isUnknown(spec) && !places.includes(place),
  );
  const [spec, last] = [specs[lost], sets.at(-1)];
  if (spec && last && places.at(-1) === APPENDED)
    call.drifted(`in result set ${lost + 1}, ${costOf(spec, headingOf(last.columns))}`);
  return { rows: resultSets[places[0] ?? 0] ?? [], resultSets: withNames(specs, resultSets) };
}

/** A named set is also a property of the tuple, but not one that JSON or a comparison sees. */
export function withNames(specs: Specs, resultSets: unknown[][]): unknown[][] {
  specs.forEach(({ name }, place) => {
    if (name !== undefined) Object.defineProperty(resultSets, name, { value: resultSets[place] });
  });
  return resultSets;
}

export function readSet(call: Call, spec: ResultSetSpec, set: ArrivedSet): unknown[] {
  const { columns, rows, isRead } = set;
  if (isRead) return rows;
  const values = rows as unknown[][];
  if (!spec.document || typeof costOf(spec, headingOf(columns)) === "string")
    return values.map(rowReader(call, spec, columns));
  // The server splits a long document over rows.
  const text = values.map((row) => row[0]).join("");
  if (text === "") return [];
  if (spec.document === "xml") return [text];
  const hint = ", as when WITHOUT_ARRAY_WRAPPER meets more than one row";
  if (spec.document === "jsonObject") return [parseJson(call, "the result", text, hint)];
  const json = parseJson(call, "the result", text);
  return Array.isArray(json) ? json : [call.drifted("the JSON result is no longer an array", json)];
}
