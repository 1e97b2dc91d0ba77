/** Which expressions a statement puts in which columns. */
import {
  leavesOf,
  type Action,
  type Expression,
  type Modification,
  type ObjectName,
  type Query,
  type TableSource,
} from "../../tsql/index.js";
import { sameName, type Field } from "../types/value.js";

/** The table or view that a statement changes, unless it does so through a common or derived table. */
export function directTarget({ verb, target, from, ctes }: Modification): ObjectName | undefined {
  if (target.kind !== "table") return undefined;
  const isAlias = (source: TableSource) =>
    target.name.schema === undefined &&
    "alias" in source &&
    sameName(source.alias ?? "", target.name.name);
  const source =
    ((verb === "update" || verb === "delete") && leavesOf(from).find(isAlias)) || target;
  if (source.kind !== "table") return undefined;
  const { name } = source;
  return name.schema === undefined && ctes.some((cte) => sameName(cte.name, name.name))
    ? undefined
    : name;
}

/** The columns that an insert fills, in order. One that the table lacks is undefined. */
export function insertedFields(
  { columns }: Pick<Action, "columns">,
  fields: Field[],
): (Field | undefined)[] {
  if (columns?.length)
    return columns.map((name) => fields.find((field) => sameName(field.name, name)));
  return fields.filter(
    ({ role, hidden, isComputed }) => role !== "identity" && !hidden && !isComputed,
  );
}

/** The columns that the SET clauses of an update assign. A compound assignment has no `value`. */
export function assignedColumns({
  set = [],
}: Action): { column: string; value: Expression | undefined }[] {
  return set.flatMap(({ targets, operator, value }) =>
    targets.flatMap((target) =>
      target.kind === "column"
        ? { column: target.parts.at(-1) ?? "", value: operator ? undefined : value }
        : [],
    ),
  );
}

/** The select list of each branch of a query. A `*` is undefined. */
export function selectLists({
  first,
  rest,
}: Query): ({ alias?: string; expression: Expression } | undefined)[][] {
  return [first, ...rest.map(({ term }) => term)].flatMap((term) =>
    term.kind === "nested"
      ? selectLists(term.query)
      : [term.items.map((item) => (item.kind === "expression" ? item : undefined))],
  );
}
