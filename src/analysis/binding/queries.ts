/** Binds every clause of a query, each in the scope that the server gives it. */
import {
  leavesOf,
  type CommonTable,
  type Query,
  type Select,
  type SelectItem,
  type TableSource,
  type Top,
} from "../../tsql/index.js";
import { sourcesNamed } from "../expressions/columns.js";
import { tableKey } from "../procedures/tables.js";
import { bindSource, commonTable } from "../queries/from.js";
import { withCommonTables } from "../queries/query.js";
import { builtInRowset } from "../queries/rowsets.js";
import {
  causeAt,
  innerScope,
  nameOfParts,
  writtenName,
  type Scope,
  type Source,
} from "../scope.js";
import { nameKey } from "../types/value.js";
import { fault, type Binder } from "./binder.js";
import {
  bindCondition,
  oneByOne,
  bindExpression,
  bindWindow,
  checkColumn,
  missingQualifier,
} from "./expressions.js";
import { bindCall, bindObject } from "./objects.js";
import { bindOrdering, type Term } from "./ordering.js";
import { checkColumnList, checkCombined } from "./widths.js";

/** Rowset functions of the server's whose columns the analyser does not know in full. */
const OTHER_ROWSETS = /^(?:fn_|semantic|predict$|ai_)/i;
/** Their first argument is a table, and the parser passes over the rest. */
const OVER_A_TABLE = /^(?:contains|freetext|change|semantic\w+)table$/i;

export function bindQuery(binder: Binder, query: Query, outer: Scope): void {
  const scope = bindCommonTables(binder, query.ctes, outer);
  const terms: Term[] = [];
  for (const term of [query.first, ...query.rest.map(({ term }) => term)]) {
    if (term.kind === "select") terms.push([term, bindSelect(binder, term, scope)]);
    else bindQuery(binder, term.query, scope);
  }
  if (terms.length > 1) checkCombined(binder, terms);
  if (query.orderBy.length > 0 && terms.length > query.rest.length)
    bindOrdering(binder, query.orderBy, terms, scope);
  for (const count of [query.offset, query.fetch]) {
    if (count) binder.listener?.expected(count, "int", scope);
    bindExpression(binder, count, scope);
  }
}

export function bindCommonTables(binder: Binder, ctes: CommonTable[], outer: Scope): Scope {
  let scope = outer;
  for (const cte of ctes) {
    // Each sees those before it, and itself.
    scope = withCommonTables([cte], scope);
    bindQuery(binder, cte.query, scope);
    checkColumnList(binder, cte.columns, cte.query, scope);
  }
  return scope;
}

export function bindTop(binder: Binder, top: Top | undefined, scope: Scope): void {
  if (top) binder.listener?.expected(top.count, top.percent ? "float" : "int", scope);
  bindExpression(binder, top?.count, scope);
}

function bindSelect(binder: Binder, select: Select, outer: Scope): Scope {
  const { groupBy, windows = [] } = select;
  const scope = innerScope(outer, bindSources(binder, select.from, outer));
  bindTop(binder, select.top, outer);
  bindItems(binder, select.items, scope);
  bindCondition(binder, select.where, scope);
  for (const key of groupBy ? [...groupBy.keys, ...groupBy.rolledUp] : [])
    bindExpression(binder, key, scope);
  bindCondition(binder, select.having, scope);
  for (const { window } of windows) bindWindow(binder, window, scope);
  return scope;
}

export function bindItems(binder: Binder, items: readonly SelectItem[], scope: Scope): void {
  for (const item of items) {
    if (item.kind === "expression") {
      binder.listener?.selected(item.start, item.expression, scope);
      bindExpression(binder, item.expression, scope);
    } else if (item.kind === "assignment") {
      binder.listener?.assigned(item.variable, item.value, scope);
      bindExpression(binder, item.value, scope);
    } else if (item.qualifier.length > 0 && !isInScope(item.qualifier, scope)) {
      missingQualifier(binder, item.qualifier, item.start, scope);
    }
  }
}

function isInScope(qualifier: string[], scope: Scope | undefined): boolean {
  return (
    scope !== undefined &&
    (sourcesNamed(qualifier, scope).length > 0 || isInScope(qualifier, scope.parent))
  );
}

export function bindSources(binder: Binder, from: TableSource[], scope: Scope): Source[] {
  const sources: Source[] = [];
  for (const node of from) sources.push(...bindTable(binder, node, scope, [...sources]));
  if (sources.length > 1) checkAliases(binder, from);
  return sources;
}

/** Only the same spelling counts, as a database can tell case. */
function checkAliases(binder: Binder, from: TableSource[]): void {
  const seen = new Set<string>();
  for (const leaf of leavesOf(from)) {
    const alias = "alias" in leaf ? leaf.alias : undefined;
    const name = alias ?? (leaf.kind === "table" ? writtenName(leaf.name) : undefined);
    if (name === undefined) continue;
    if (seen.has(name))
      fault(binder, leaf.start, `Two tables here are called ${name}. Give one another alias.`);
    seen.add(name);
  }
}

/** `earlier` are the sources before a comma, which APPLY is allowed to see. */
function bindTable(binder: Binder, node: TableSource, scope: Scope, earlier: Source[]): Source[] {
  switch (node.kind) {
    case "joined": {
      let all = bindTable(binder, node.first, scope, earlier);
      for (const { type, source, on } of node.joins) {
        const applies = type === "crossApply" || type === "outerApply";
        const seen = applies ? innerScope(innerScope(scope, earlier), all) : scope;
        all = [...all, ...bindTable(binder, source, seen, [...earlier, ...all])];
        bindCondition(binder, on, innerScope(scope, all));
      }
      return all;
    }
    case "table": {
      const { name } = node;
      const isCommon = name.schema === undefined && commonTable(nameKey(name.name), scope);
      // An argument can have the name of a hint.
      const isCall =
        node.hints && binder.references.find(name, binder.module).kind === "tableFunction";
      if (!isCommon && !isCall && !binder.frame.state.tables.has(tableKey(name)))
        bindObject(binder, name, name.start, "table or view");
      for (const moment of node.systemTime ?? [])
        binder.listener?.expected(moment, "datetime2(7)", scope);
      const sources = bindSource(node, scope);
      if (node.alias !== undefined) for (const source of sources) source.table = writtenName(name);
      return sources;
    }
    case "function":
      bindRowset(binder, node, scope);
      if (OTHER_ROWSETS.test(node.parts.join(".")) && node.with) return opened(node, scope);
      break;
    case "derived":
      bindQuery(binder, node.query, scope);
      checkColumnList(binder, node.columnAliases, node.query, scope);
      break;
    case "values":
      return bindValues(binder, node, scope);
    case "changed":
      binder.change(node.change, scope);
      return opened(node, scope);
    case "pivot":
    case "unpivot": {
      const inner = innerScope(scope, bindTable(binder, node.source, scope, earlier));
      if (node.kind === "pivot") bindExpression(binder, node.aggregate, inner);
      for (const name of node.kind === "pivot" ? [node.for] : node.in)
        checkColumn(binder, [name], node.start, oneByOne(inner));
    }
  }
  return bindSource(node, scope);
}

function opened(node: TableSource, scope: Scope): Source[] {
  const open = causeAt(scope, node.start, "unknown-expression", "its columns are not known");
  return bindSource(node, scope).map(({ names, relation }) => ({
    names,
    relation: { fields: relation.fields, open },
  }));
}

function bindRowset(
  binder: Binder,
  node: Extract<TableSource, { kind: "function" }>,
  scope: Scope,
): void {
  const { parts, args, start } = node;
  const written = parts.join(".");
  if (OVER_A_TABLE.test(written)) {
    const [table] = args;
    if (table?.kind === "column")
      bindObject(binder, nameOfParts(table.parts), table.start, "table or view");
    return;
  }
  const name = nameOfParts(parts);
  const { kind } = binder.references.find(name, binder.module);
  if (builtInRowset(node, scope)) {
    if (parts.length === 1) binder.listener?.builtIn(written.toLowerCase(), args, scope);
    else checkColumn(binder, parts.slice(0, -1), start, scope);
  } else if (kind === "table" || kind === "view" || /^[#@]/.test(written)) {
    // Its arguments are hints.
    return;
  } else if (kind !== undefined || !OTHER_ROWSETS.test(written)) {
    bindCall(binder, bindObject(binder, name, start, "table function"), node, scope);
  }
  for (const arg of args) bindExpression(binder, arg, scope);
}

function bindValues(
  binder: Binder,
  node: Extract<TableSource, { kind: "values" }>,
  scope: Scope,
): Source[] {
  const [first = []] = node.rows;
  for (const row of node.rows) {
    row.forEach((cell, at) => {
      binder.listener?.selected((first[at] ?? cell).start, cell, scope);
      bindExpression(binder, cell, scope);
    });
  }
  return bindSource(node, scope).map(({ names, relation }) => {
    const fields = relation.fields.map((field, at) => ({
      ...field,
      site: scope.context.site(first[at]?.start ?? node.start),
    }));
    return { names, relation: { fields } };
  });
}
