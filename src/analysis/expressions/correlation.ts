/** What a subquery's having a row tells of the query around it. */
import {
  leavesOf,
  operandsOf,
  type Expression,
  type Query,
  type Select,
  type TableSource,
} from "../../tsql/index.js";
import { sameName } from "../types/value.js";
import { strictArguments } from "./strict.js";

export interface Correlation {
  /** It holds for some row wherever the subquery has one. */
  where: Expression;
  /** Whether it is surely a column of an outer query. One without a qualifier need not be. */
  isOuter: (node: Expression) => boolean;
}

export function correlationOf(query: Query): Correlation | undefined {
  const select = query.first;
  if (select.kind !== "select" || !select.where || !needsRows(query, select)) return undefined;
  const own = leavesOf(select.from).flatMap(exposedNames);
  const isOuter = (node: Expression) => {
    const table = node.kind === "column" && node.parts.length === 2 ? node.parts[0] : undefined;
    return table !== undefined && !own.some((name) => sameName(name, table));
  };
  return { where: select.where, isOuter };
}

function exposedNames(source: TableSource): string[] {
  const searched = source.kind === "function" && source.searched;
  const written = source.kind === "function" ? source.parts.at(-1) : undefined;
  const alias = "alias" in source ? source.alias : undefined;
  const name = alias ?? (source.kind === "table" ? source.name.name : written);
  return [name ?? "", ...(searched ? exposedNames(searched) : [])];
}

/** Whether it has no row unless one passes its WHERE. An aggregate without GROUP BY always has one. */
function needsRows(query: Query, { items, groupBy, having, openEnded }: Select): boolean {
  if (query.rest.length > 0 || query.for || openEnded) return false;
  if (groupBy) return !groupBy.emptyGroups;
  const values = [
    ...items.flatMap((item) => (item.kind === "expression" ? item.expression : [])),
    ...query.orderBy.map(({ value }) => value),
  ];
  return !having && !values.some(mayAggregate);
}

/** An aggregate in a subquery belongs to the query whose columns it reads. */
function mayAggregate(node: Expression): boolean {
  const isUnsure =
    node.kind === "call"
      ? strictArguments(node).length === 0 && !/^(?:isnull|coalesce)$/i.test(node.parts.join())
      : "query" in node || node.kind === "hole";
  return isUnsure || operandsOf(node).some(mayAggregate);
}
