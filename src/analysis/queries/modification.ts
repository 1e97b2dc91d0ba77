import {
  leavesOf,
  type CommonTable,
  type Modification,
  type Query,
  type TableSource,
} from "../../tsql/index.js";
import { sourcesNamed } from "../expressions/columns.js";
import { innerScope, nameOfParts, type Name, type Scope, type Source } from "../scope.js";
import { sized } from "../types/data-type.js";
import { notNull, sameName, withoutProofs, type Relation } from "../types/value.js";
import { applyFilters } from "./filters.js";
import { bindFrom } from "./from.js";
import { selectList, withCommonTables } from "./query.js";

export const ACTION: Source = {
  names: [],
  relation: { fields: [{ ...notNull(sized("nvarchar", 10)), name: "$action", hidden: true }] },
};

/** The rows that an INSERT, UPDATE, DELETE or MERGE sends to the caller, if it sends any. */
export function outputOf(statement: Modification, outer: Scope): Relation | undefined {
  const scope = withCommonTables(statement.ctes, outer);
  const from = bindFrom(statement.from, scope);
  const target = targetOf(statement, from, scope);
  if (!statement.output || !target) return undefined;

  const { actions, verb, where } = statement;
  // A MERGE also acts on the rows that its condition does not match.
  if (where && verb !== "merge")
    applyFilters({ where }, innerScope(scope, [...new Set([...from, target])]));

  // In a MERGE, each side is NULL for the actions that have no row on that side.
  const side = (source: Source, missing: boolean): Source =>
    missing ? { ...source, outer: "missing" } : source;
  const image = (name: string, absentFor: string, proved?: Source["proved"]) =>
    side(
      { names: [name], relation: asChanged(target.relation), ...(proved && { proved }) },
      verb === "merge" && actions.some((action) => action.verb === absentFor),
    );
  const bySource = actions.some((action) => action.bySource);
  const sources = [
    ...from.map((source) => side(source, bySource)),
    image("inserted", "delete"),
    image("deleted", "insert", target.proved),
    ACTION,
  ];
  return selectList(statement.output, innerScope(scope, sources));
}

/** A changed row need not meet the filters of the view or common table that it was changed through. */
export function asChanged(relation: Relation): Relation {
  return relation.fields.some(({ site }) => site) ? withoutProofs(relation) : relation;
}

/** The tables and views that a statement can change: its target, or those that an alias or a common table stands for. */
export function changedTables({ verb, target, from, ctes }: Modification): Name[] {
  const alias = verb === "update" || verb === "delete" ? bareName(target) : undefined;
  const aliased = leavesOf(from).find(
    (source) => "alias" in source && sameName(source.alias ?? "", alias ?? ""),
  );
  return tablesBehind([alias !== undefined && aliased ? aliased : target], ctes);
}

/** The tables and views that a change through a query can reach. */
export function tablesUnder({ first, ctes }: Query, outer: readonly CommonTable[] = []): Name[] {
  const all = [...outer, ...ctes];
  return first.kind === "select" ? tablesBehind(first.from, all) : tablesUnder(first.query, all);
}

function tablesBehind(sources: TableSource[], ctes: readonly CommonTable[]): Name[] {
  return leavesOf(sources).flatMap((source) => {
    if (source.kind === "derived") return tablesUnder(source.query, ctes);
    if (source.kind === "function") return nameOfParts(source.parts);
    if (source.kind !== "table") return [];
    const at = ctes.findIndex(({ name }) => sameName(name, bareName(source) ?? ""));
    const cte = ctes[at];
    return cte ? tablesUnder(cte.query, ctes.slice(0, at)) : source.name;
  });
}

export function targetOf(
  { verb, target }: Modification,
  from: Source[],
  scope: Scope,
): Source | undefined {
  const alias = verb === "update" || verb === "delete" ? bareName(target) : undefined;
  const [aliased] = alias === undefined ? [] : sourcesNamed([alias], innerScope(scope, from));
  return aliased ?? bindFrom([target], scope)[0];
}

function bareName(target: TableSource): string | undefined {
  return target.kind === "table" && target.name.schema === undefined ? target.name.name : undefined;
}
