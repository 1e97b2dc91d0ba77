/** What WHERE, HAVING and ON prove of the rows that pass them. */
import { remember } from "../../shared/remember.js";
import type { Expression, Select, SelectItem } from "../../tsql/index.js";
import { sourcesNamed } from "../expressions/columns.js";
import { columnsIn } from "../expressions/grouping.js";
import { isSteady, presentWhere } from "../expressions/presence.js";
import type { Proof, Scope, Source } from "../scope.js";
import { findField, type Field, type Relation } from "../types/value.js";

/** A column of an outer query gives none, since that query keeps its rows either way. */
function ownColumn(parts: string[], scope: Scope): Proof | undefined {
  for (const source of sourcesNamed(parts.slice(0, -1), scope)) {
    const field = findField(source.relation, parts.at(-1) ?? "");
    if (field) return [source, field];
  }
  return undefined;
}

function presentIn(condition: Expression | undefined, { context }: Scope): Expression[] {
  return condition && context.filters !== "unknown"
    ? presentWhere(condition, true, context.filters)
    : [];
}

function proofsAmong(expressions: Expression[], scope: Scope): Proof[] {
  return expressions
    .map((node) => (node.kind === "column" ? ownColumn(node.parts, scope) : undefined))
    .filter((proof) => proof !== undefined);
}

/** The sources that have a row when these columns are not NULL, each with the columns that then are not. */
function consequencesOf(proofs: readonly Proof[]): Map<Source, Set<Field>> {
  const found = new Map<Source, Set<Field>>();
  const pending = [...proofs];
  for (const [source, field] of pending) {
    if (!found.has(source) && source.outer === "missing") pending.push(...(source.ifPresent ?? []));
    const present = remember(found, source, () => new Set<Field>()).add(field);
    const { fields, implied } = source.relation;
    for (const at of implied?.(fields.indexOf(field)) ?? []) present.add(fields[at] ?? field);
  }
  return found;
}

function prove(proofs: Proof[]): void {
  for (const [source, fields] of consequencesOf(proofs)) {
    source.proved = source.proved ? new Set([...source.proved, ...fields]) : fields;
    if (source.outer) source.outer = "present";
  }
}

function undoOuterJoin(source: Source): void {
  if (source.outer !== "missing") return;
  source.outer = "present";
  prove(source.ifPresent ?? []);
}

/** The sources that have a row where a condition is true, even if each side of an OR shows it by another column. */
function sourcesWithRow(node: Expression, scope: Scope): Source[] {
  if (node.kind !== "and" && node.kind !== "or")
    return proofsAmong(presentIn(node, scope), scope).map(([source]) => source);
  const each = node.operands.map((operand) => sourcesWithRow(operand, scope));
  return node.kind === "and"
    ? each.flat()
    : each.reduce((a, b) => a.filter((one) => b.includes(one)));
}

/** Applies the ON clause of a join among the sources of `scope`. `optional` is its side that can be filled with NULL. */
export function applyJoin(on: Expression | undefined, scope: Scope, optional: Source[]): void {
  const proofs = proofsAmong(presentIn(on, scope), scope);
  if (optional.length === 0) return prove(proofs);
  const isOptional = new Set(optional);
  prove(proofs.filter(([source]) => isOptional.has(source)));
  for (const source of optional) source.ifPresent = [...(source.ifPresent ?? []), ...proofs];
}

/** Applies WHERE and HAVING to the sources of `scope`. Gives the other expressions that they prove. */
export function applyFilters(
  { where, groupBy, having }: Pick<Select, "where" | "groupBy" | "having">,
  scope: Scope,
): Expression[] {
  const [inRows, inGroups] = [presentIn(where, scope), presentIn(having, scope)];
  // GROUP BY ALL also makes groups of the rows that WHERE leaves out.
  if (groupBy?.all) return inGroups.filter(isSteady);
  prove(proofsAmong([...inRows, ...inGroups], scope));
  if (where && scope.sources.some(({ outer }) => outer === "missing"))
    sourcesWithRow(where, scope).forEach(undoOuterJoin);
  const readsRow = (node: Expression) =>
    node.kind !== "column" && columnsIn(node).some((parts) => ownColumn(parts, scope));
  return [...(groupBy?.rolledUp.length ? [] : inRows.filter(readsRow)), ...inGroups].filter(
    isSteady,
  );
}

/** Lets a filter around this query undo the outer joins inside it. */
export function impliedAmong(
  items: readonly SelectItem[],
  { length }: readonly Field[],
  scope: Scope,
): Relation["implied"] {
  const hasJoin = scope.sources.some(
    ({ outer, relation }) => outer === "missing" || relation.implied,
  );
  if (!hasJoin || scope.rolledUp) return undefined;
  const known = new Map<number, number[]>();
  return (at) =>
    remember(known, at, () => {
      const columns = items.flatMap((item) => columnsOf(item, scope));
      const given = columns.length === length ? columns[at] : undefined;
      const found = consequencesOf(given ? [given] : []);
      const isPresent = ([source, field]: Proof) =>
        found.get(source)?.has(field) === true ||
        (found.has(source) && (field.neverNull || source.proved?.has(field) === true));
      return columns.flatMap((column, index) => (column && isPresent(column) ? index : []));
    });
}

/** What an item selects. Anything but a plain column of the query's own tables is undefined. */
function columnsOf(item: SelectItem, scope: Scope): (Proof | undefined)[] {
  if (item.kind === "star")
    return sourcesNamed(item.qualifier, scope).flatMap((source) =>
      source.relation.fields.filter(({ hidden }) => !hidden).map((field): Proof => [source, field]),
    );
  const node = item.kind === "expression" ? item.expression : undefined;
  return [node?.kind === "column" ? ownColumn(node.parts, scope) : undefined];
}
