/** Checks the number of a query's columns against what takes them. */
import type { Query, SelectItem } from "../../tsql/index.js";
import { selectList } from "../queries/query.js";
import type { Scope } from "../scope.js";
import type { Relation } from "../types/value.js";
import { counted, fault, type Binder } from "./binder.js";
import type { Term } from "./ordering.js";

export const hasStar = (items: SelectItem[]): boolean => items.some(({ kind }) => kind === "star");

/** Undefined where it is not known, or differs from path to path. */
function widthOf({ fields, open }: Relation): number | undefined {
  return open || fields.some(({ optional }) => optional) ? undefined : fields.length;
}

export function widthOfQuery(query: Query, scope: Scope): number | undefined {
  const { first } = query;
  if (query.for) return 1;
  if (first.kind === "select" && !hasStar(first.items)) return first.items.length;
  return widthOf(scope.context.query(query, scope));
}

/** The terms of a UNION, EXCEPT or INTERSECT. */
export function checkCombined(binder: Binder, terms: Term[]): void {
  const [first, ...others] = terms.flatMap(([{ items, start }, scope]) => {
    const width = hasStar(items) ? widthOf(selectList(items, scope)) : items.length;
    return width === undefined ? [] : { width, start };
  });
  for (const { width, start } of others) {
    if (!first || width === first.width) continue;
    const message = `This SELECT has ${counted(width, "column")}, and the one that it is combined with has ${first.width}.`;
    fault(binder, start, message);
  }
}

/** The column list of a common or derived table. */
export function checkColumnList(
  binder: Binder,
  columns: string[] | undefined,
  query: Query,
  scope: Scope,
): void {
  const width = columns?.length ? widthOfQuery(query, scope) : undefined;
  if (!columns || width === undefined || width === columns.length) return;
  const message = `This query has ${counted(width, "column")}, and its column list has ${columns.length}.`;
  fault(binder, query.start, message);
}

/** A subquery that stands for a value, or for a list of them. */
export function checkScalar(binder: Binder, query: Query, scope: Scope): void {
  const width = widthOfQuery(query, scope) ?? 1;
  if (width > 1)
    fault(binder, query.start, `This subquery has ${width} columns, and one is needed here.`);
}
