/** Binds ORDER BY, where a name alone means a selected column before it means one of a table. */
import {
  operandsOf,
  type Expression,
  type Ordering,
  type Select,
  type SelectItem,
} from "../../tsql/index.js";
import { bindColumn, sourcesNamed } from "../expressions/columns.js";
import { causeAt, innerScope, type Scope } from "../scope.js";
import { findField, sameName, unknown } from "../types/value.js";
import { fault, type Binder } from "./binder.js";
import { ambiguous, bindExpression, oneByOne } from "./expressions.js";
import { hasStar } from "./widths.js";

/** A SELECT, and the scope of its clauses. */
export type Term = readonly [Select, Scope];

export function bindOrdering(binder: Binder, keys: Ordering[], terms: Term[], outer: Scope): void {
  const items = terms.flatMap(([select]) => select.items);
  // In a subquery, an ordering can belong to the last term and its TOP.
  const isCombined = terms.length > 1 && !terms.some(([{ top }]) => top);
  const tables = terms.reduce((all, [, { sources }]) => innerScope(all, sources), outer);
  for (const { value } of keys) {
    const key = value.kind === "collate" ? value.operand : value;
    const name = key.kind === "column" && key.parts.length === 1 ? key.parts[0] : undefined;
    const [only, other] = terms;
    const owners = name !== undefined && only && !other ? tablesSelecting(name, only) : [];
    if (name === undefined) {
      const seesAliases = other !== undefined || hasOwnScope(value);
      bindExpression(binder, value, seesAliases ? withAliases(tables, items) : tables);
    } else if (owners.length > 1) {
      fault(binder, key.start, ambiguous(name, owners));
    } else if (items.some((item) => canSelect(item, name))) {
      continue;
    } else if (isCombined && !hasStar(items)) {
      fault(
        binder,
        key.start,
        `Combined rows can be ordered only by a selected column, and ${name} is none.`,
      );
    } else {
      // Where a `*` selects it, the name means that column even if other tables have one too.
      bindExpression(binder, value, hasStar(items) ? oneByOne(tables) : tables);
    }
  }
}

/** The tables from which a column is selected under its own name. */
function tablesSelecting(name: string, [{ items }, scope]: Term): string[] {
  if (scope.sources.length < 2) return [];
  const tables = items.flatMap((item) => {
    if (item.kind === "star") {
      return sourcesNamed(item.qualifier, scope)
        .filter(({ relation }) => findField(relation, name)?.name === name)
        .map(({ names }) => names.join("."));
    }
    const value = item.kind === "expression" && item.alias === undefined && item.expression;
    const isNamed = value && value.kind === "column" && value.parts.at(-1) === name;
    return (isNamed && bindColumn(value.parts, scope)?.field.table) || [];
  });
  return [...new Set(tables)];
}

function aliasOf(item: SelectItem): string | [] {
  return (item.kind === "expression" ? item.alias : undefined) ?? [];
}

function canSelect(item: SelectItem, name: string): boolean {
  const value =
    item.kind === "assignment" ? item.value : item.kind === "expression" && item.expression;
  const spelled = value && value.kind === "column" ? value.parts.at(-1) : undefined;
  return [aliasOf(item), spelled ?? []].flat().some((one) => sameName(one, name));
}

/** An alias cannot be a part of an expression. What a window or a subquery sees is not documented. */
function hasOwnScope(node: Expression): boolean {
  return "query" in node || "over" in node || operandsOf(node).some(hasOwnScope);
}

function withAliases(scope: Scope, items: SelectItem[]): Scope {
  const value = unknown(causeAt(scope, 0, "unknown-expression", "it is a selected column"));
  const fields = items.flatMap(aliasOf).map((name) => ({ ...value, name }));
  return {
    ...scope,
    parent: innerScope(scope.parent ?? scope, [{ names: [], relation: { fields } }]),
  };
}
