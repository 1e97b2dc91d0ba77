/** Sets of integers. */
import type { Comparator } from "../../tsql/index.js";

/** Inclusive, in order, and apart from one another. */
export type Ranges = readonly (readonly [low: number, high: number])[];

const MAX_RANGES = 16;

export function unite(ranges: Ranges): Ranges {
  const united: [number, number][] = [];
  for (const [low, high] of ranges.toSorted(([a], [b]) => (a < b ? -1 : Number(a > b)))) {
    const last = united.at(-1);
    if (last && (low <= last[1] + 1 || united.length === MAX_RANGES))
      last[1] = Math.max(last[1], high);
    else united.push([low, high]);
  }
  return united;
}

/** It is `a` itself where that lies within `b`, so that paths go on sharing it. */
export function intersect(a: Ranges, b: Ranges): Ranges {
  if (contains(b, a)) return a;
  const shared: [number, number][] = [];
  for (const x of a) {
    for (const y of b)
      if (x[0] <= y[1] && y[0] <= x[1]) shared.push([Math.max(x[0], y[0]), Math.min(x[1], y[1])]);
  }
  return shared.length > MAX_RANGES ? unite(shared) : shared;
}

export function contains(wide: Ranges, narrow: Ranges): boolean {
  if (wide === narrow) return true;
  // Both are in order, so one pass does.
  let at = 0;
  for (let next = 0, range; (range = narrow[next]); next++) {
    while ((wide[at]?.[1] ?? Infinity) < range[1]) at++;
    if ((wide[at]?.[0] ?? Infinity) > range[0]) return false;
  }
  return true;
}

/** The integers on the left for which the comparison holds with some integer on the right. */
export function satisfying(left: Ranges, operator: Comparator, right: Ranges): Ranges {
  const low = right[0]?.[0] ?? Infinity;
  const high = right.at(-1)?.[1] ?? -Infinity;
  switch (operator) {
    case "=":
      return intersect(left, right);
    case "<>":
      return low < high
        ? left
        : intersect(left, [
            [-Infinity, low - 1],
            [low + 1, Infinity],
          ]);
    case "<":
    case "<=":
      return intersect(left, [[-Infinity, operator === "<" ? high - 1 : high]]);
    case ">":
    case ">=":
      return intersect(left, [[operator === ">" ? low + 1 : low, Infinity]]);
  }
}
