/** Binds INSERT, UPDATE, DELETE and MERGE. */
import {
  leavesOf,
  type Action,
  type Expression,
  type Modification,
  type SelectItem,
  type TableSource,
} from "../../tsql/index.js";
import { bindColumn, sourcesNamed } from "../expressions/columns.js";
import { tableKey } from "../procedures/tables.js";
import { bindSource } from "../queries/from.js";
import { ACTION } from "../queries/modification.js";
import { insertedFields, selectLists } from "../queries/writes.js";
import { innerScope, type Name, type Scope, type Source } from "../scope.js";
import { findField, type Field } from "../types/value.js";
import { counted, fault, type Binder } from "./binder.js";
import { bindCondition, bindExpression, checkColumn, oneByOne } from "./expressions.js";
import { bindExec } from "./objects.js";
import { bindCommonTables, bindItems, bindSources, bindTop } from "./queries.js";
import { widthOfQuery } from "./widths.js";

interface Target {
  node: TableSource;
  source: Source;
}

const IMAGES = {
  insert: ["inserted"],
  delete: ["deleted"],
  update: ["inserted", "deleted"],
  merge: ["inserted", "deleted"],
};

export function bindChange(binder: Binder, statement: Modification, outer: Scope): void {
  const { verb } = statement;
  const scope = bindCommonTables(binder, statement.ctes, outer);
  const from = bindSources(binder, statement.from, scope);
  const listed =
    verb === "update" || verb === "delete" ? inFrom(binder, statement, from, scope) : undefined;
  const [source] = listed ? [listed] : bindTarget(binder, statement, scope);
  if (!source) return;
  // A target that FROM lists under an alias can still be called by its own name.
  const named = listed && { ...source, names: bindSource(statement.target, scope)[0]?.names ?? [] };
  const rows = named
    ? innerScope(innerScope(scope, [named]), from)
    : innerScope(scope, [source, ...from]);
  const target = { node: statement.target, source };

  bindTop(binder, statement.top, scope);
  bindCondition(binder, statement.where, rows);
  for (const action of statement.actions) {
    // Each kind of WHEN clause sees only the sides that have a row.
    const side = action.bySource ? [source] : action.verb === "insert" ? from : undefined;
    const seen = verb === "insert" ? scope : side ? innerScope(rows, side) : rows;
    bindCondition(binder, action.condition, seen);
    if (action.verb === "insert") bindInsert(binder, action, target, seen);
    else bindSet(binder, action, source, seen);
  }
  if (statement.output ?? statement.outputInto) bindOutput(binder, statement, source, rows, scope);
}

function bindOutput(
  binder: Binder,
  { verb, output, outputInto }: Modification,
  source: Source,
  rows: Scope,
  scope: Scope,
): void {
  const images = IMAGES[verb].map((name) => ({
    ...source,
    table: source.table ?? source.names.join("."),
    names: [name],
  }));
  // Of the changed table itself, OUTPUT sees only the images.
  const others = rows.sources.filter((one) => one !== source);
  const changed = oneByOne(innerScope(rows, [...images, ACTION, ...rows.sources]));
  for (const list of [output, outputInto?.items]) {
    bindItems(binder, list ?? [], changed);
    if (others.length === 0) checkPrefixes(binder, list ?? [], source, IMAGES[verb]);
  }
  if (!outputInto) return;
  const { items, table, columns } = outputInto;
  const [into] = bindSources(binder, [table], scope);
  const values = items.flatMap((item) => (item.kind === "expression" ? item.expression : []));
  const row = values.length === items.length ? [values] : [];
  if (into) fill(binder, { node: table, source: into }, columns, row, changed);
}

function checkPrefixes(
  binder: Binder,
  items: SelectItem[],
  target: Source,
  images: string[],
): void {
  for (const item of items) {
    const value = item.kind === "expression" ? item.expression : undefined;
    const [name, property] = value?.kind === "column" ? value.parts : [];
    if (name === undefined || property !== undefined || !findField(target.relation, name)) continue;
    const options = images.map((image) => `${image}.${name}`).join(" or ");
    fault(binder, item.start, `OUTPUT needs a prefix here. Write ${options}.`);
  }
}

function bindTarget(binder: Binder, { verb, target }: Modification, scope: Scope): Source[] {
  // The parser passes over the arguments of a function that is inserted into.
  const isCall =
    verb === "insert" &&
    target.kind === "table" &&
    binder.references.find(target.name, binder.module).kind === "tableFunction";
  return isCall ? bindSource(target, scope) : bindSources(binder, [target], scope);
}

/** The source in FROM that an UPDATE or DELETE changes: by its alias, or as the same table. */
function inFrom(
  { references, module }: Binder,
  { target, from }: Modification,
  sources: Source[],
  scope: Scope,
): Source | undefined {
  if (target.kind !== "table") return undefined;
  const { schema, name } = target.name;
  const named = (qualifier: string[]) => sourcesNamed(qualifier, innerScope(scope, sources))[0];
  // A synonym and its table are one.
  const itemOf = (one: Name) =>
    references.resolver.names.object(one, module)?.item ?? tableKey(one);
  const same = leavesOf(from).find(
    (one) => one.kind === "table" && itemOf(one.name) === itemOf(target.name),
  );
  const other = same?.kind === "table" ? (same.alias ?? same.name.name) : undefined;
  return (
    named(schema ? [schema, name] : [name]) ?? (other === undefined ? undefined : named([other]))
  );
}

function bindSet(binder: Binder, { set = [] }: Action, target: Source, scope: Scope): void {
  const { listener } = binder;
  const own = { context: scope.context, sources: [target] };
  for (const { targets, operator, value } of set) {
    for (const node of targets) {
      if (node.kind === "variable") listener?.assigned(node.name, value, scope);
      if (node.kind !== "column") continue;
      const { parts, start } = node;
      // The server passes over a qualifier, and a name after the column is a property.
      const isProperty = parts.length > 1 && findField(target.relation, parts.at(-2) ?? "");
      if (!isProperty) checkColumn(binder, parts.slice(-1), start, own);
      const whole: Expression = operator
        ? { kind: "chain", start, first: node, rest: [{ operator, operand: value }] }
        : value;
      listener?.stored(whole, bindColumn(parts.slice(-1), own)?.field, scope);
    }
    // A mutator, as in `body.WRITE(…)`, is a method of one of the target's columns.
    const isMutator = targets.length === 0 && value.kind === "call";
    for (const one of isMutator ? value.args : [value]) bindExpression(binder, one, scope);
  }
}

function bindInsert(binder: Binder, action: Action, target: Target, scope: Scope): void {
  const { source, columns = [] } = action;
  if (source?.kind === "values") {
    for (const cell of source.rows.flat()) bindExpression(binder, cell, scope);
    return fill(binder, target, columns, source.rows, scope);
  }
  if (source?.kind === "exec") {
    if (source.target.kind === "text") bindExpression(binder, source.target.text, scope);
    bindExec(binder, source, scope);
  }
  if (source?.kind !== "query") return fill(binder, target, columns, [], scope);
  binder.query(source.query, scope);
  const lists = selectLists(source.query);
  const rows = lists
    .map((items) => items.flatMap((item) => item?.expression ?? []))
    .filter((row, at) => row.length === lists[at]?.length);
  fill(binder, target, columns, rows, scope);
  if (rows.length > 0) return;
  const width = widthOfQuery(source.query, scope);
  if (width !== undefined) checkCount(binder, target, columns, width, source.query.start);
}

function fill(
  binder: Binder,
  target: Target,
  columns: string[],
  rows: Expression[][],
  scope: Scope,
): void {
  const { node, source } = target;
  const own = { context: scope.context, sources: [source] };
  for (const name of columns) checkColumn(binder, [name], node.start, own);
  const isPlaced = columns.length > 0 || !source.relation.open;
  const fields =
    binder.listener && isPlaced ? insertedFields({ columns }, source.relation.fields) : [];
  for (const row of rows) {
    const fits = checkCount(binder, target, columns, row.length, row[0]?.start ?? node.start);
    const isAligned = !fits || row.length === fields.length;
    row.forEach((cell, at) =>
      binder.listener?.stored(cell, isAligned ? fields[at] : undefined, scope),
    );
  }
}

function checkCount(
  binder: Binder,
  target: Target,
  columns: string[],
  count: number,
  offset: number,
): boolean {
  const [least, most] =
    columns.length > 0 ? [columns.length, columns.length] : widthOf(binder, target);
  if (count >= least && count <= most) return true;
  const subject =
    columns.length > 0 ? "The column list has" : `${target.source.names.join(".")} takes`;
  const given = `${counted(count, "value")} ${count === 1 ? "is" : "are"} given`;
  fault(binder, offset, `${subject} ${counted(most, "column")}, but ${given}.`);
  return false;
}

/** How many values an insert without a column list can have. */
function widthOf(binder: Binder, { node, source: { relation } }: Target): [number, number] {
  if (node.kind !== "table" || relation.open) return [0, Infinity];
  const table = binder.references.resolver.tableNamed(node.name, binder.module);
  // Through a view or SELECT INTO, it is not known which columns the server fills.
  const isDefined = table ? !table.selectInto : binder.isDefined(node.name);
  if (!isDefined) return [0, Infinity];
  const fields = insertedFields({}, relation.fields);
  const isFilled = ({ name, type }: Field) =>
    type.name === "timestamp" ||
    name.startsWith("$") ||
    table?.columns.some((column) => column.generatedAlways && column.name === name);
  return [fields.filter((field) => field && !isFilled(field)).length, fields.length];
}
