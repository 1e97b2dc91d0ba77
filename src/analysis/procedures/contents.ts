/**
 * What the temp tables and table variables of a batch hold, while every write to them is known. The
 * batch is read in the order of its text, so what has been written only grows. A loop breaks that
 * order, and so gives up on what it writes before it is read.
 */
import {
  everyStatement,
  leavesOf,
  parseExpression,
  type Action,
  type ColumnDefinition,
  type Constraint,
  type Modification,
  type Statement,
} from "../../tsql/index.js";
import { typeOf } from "../expressions/expression.js";
import { withChecks } from "../queries/checks.js";
import { bindFrom } from "../queries/from.js";
import { changedTables, targetOf } from "../queries/modification.js";
import { analyseQuery, withCommonTables } from "../queries/query.js";
import { assignedColumns, directTarget, insertedFields } from "../queries/writes.js";
import { innerScope, type Scope } from "../scope.js";
import { domainAs, domainOf, memberKind, NO_VALUES, unite } from "../types/facts.js";
import {
  nameKey,
  type Domain,
  type Field,
  type Origin,
  type Relation,
  type Value,
} from "../types/value.js";
import { tableKey } from "./tables.js";

interface Held {
  field: Field;
  /** What its checks admit, which holds whatever is written. */
  checked: Domain | undefined;
  written: Domain | undefined;
  /** Null until something is written. */
  origin: Origin | null | undefined;
}

type Table = Map<string, Held>;

/** Other sessions can write to a `##` table. */
const PRIVATE_TABLE = /^(?:@|#(?!#))/;

export class Contents {
  readonly #tables = new Map<string, Table>();
  /** A GOTO or a hole in dynamic SQL hides the order of the writes. */
  isFollowed = false;

  /** A table as CREATE TABLE or DECLARE makes it. */
  define(
    key: string,
    fields: Field[],
    columns: ColumnDefinition[],
    constraints: Constraint[],
    scope: Scope,
  ): void {
    const held = withChecks(fields, columns, constraints, scope).map((field): Held => {
      const given = constraints.find((one) => one.kind === "default" && one.column === field.name);
      const fallback = given?.kind === "default" ? parseExpression(given.text) : undefined;
      const isSupplied = field.role === "identity" || field.isComputed || (given && !fallback);
      const written = fallback
        ? domainAs(typeOf(fallback, scope), field.type)
        : memberKind(field.type) && NO_VALUES;
      return {
        field,
        checked: field.domain,
        written: isSupplied ? undefined : written,
        origin: null,
      };
    });
    this.#start(key, held);
  }

  /** A table as SELECT INTO makes it from `selected`. */
  fill(key: string, fields: Field[], selected: Field[]): void {
    const held = fields.map((field, at): Held => {
      const source = selected[at];
      return {
        field,
        checked: undefined,
        written: source && domainOf(source),
        origin: source?.origin,
      };
    });
    this.#start(key, held);
  }

  #start(key: string, held: Held[]): void {
    if (this.isFollowed && PRIVATE_TABLE.test(key))
      this.#tables.set(key, new Map(held.map((one) => [nameKey(one.field.name), one])));
  }

  /** The table with what is known of its rows now. */
  seen(key: string, relation: Relation): Relation {
    const table = this.#tables.get(key);
    if (!table) return relation;
    const fields = relation.fields.map((field) => {
      const { checked, written, origin } = table.get(nameKey(field.name)) ?? {};
      const domain = checked ?? written;
      return (domain ?? origin) ? { ...field, domain, origin: origin ?? undefined } : field;
    });
    return { ...relation, fields };
  }

  /** Reads a branch. Where it is not taken, a table that it makes can be the caller's. */
  within<Result>(read: () => Result): Result {
    const before = this.#tables.size > 0 ? new Set(this.#tables.values()) : undefined;
    const result = read();
    if (this.#tables.size === 0) return result;
    for (const [key, table] of this.#tables) if (!before?.has(table)) this.#tables.delete(key);
    return result;
  }

  /** Call it before a loop is read. */
  repeat(loop: Statement, hasTriggers: boolean): void {
    if (this.#tables.size === 0) return;
    for (const statement of everyStatement([loop])) this.apply(statement, hasTriggers);
  }

  /** Takes in what a statement writes. Without a `scope`, its values are not known. */
  apply(statement: Statement, hasTriggers: boolean, scope?: Scope): void {
    if (this.#tables.size === 0) return;
    if (statement.kind === "modification") this.#modify(statement, scope);
    else if (statement.kind === "receive") this.#forget(nameKey(statement.into ?? ""));
    else if (statement.kind === "alterTable") this.#tables.delete(tableKey(statement.name));
    // A table that a loop makes again can be another in the next round.
    else if (statement.kind === "drop")
      for (const name of statement.names) this.#tables.delete(tableKey(name));
    const runsOthers =
      statement.kind === "exec" ||
      statement.kind === "bulkInsert" ||
      (statement.kind === "modification" &&
        (statement.actions.some(({ source }) => source?.kind === "exec") ||
          (hasTriggers && changedTables(statement).some((name) => !/^[#@]/.test(name.name)))));
    if (runsOthers)
      for (const key of this.#tables.keys()) if (key.startsWith("#")) this.#tables.delete(key);
  }

  #forget(key: string): void {
    for (const held of this.#tables.get(key)?.values() ?? []) write(held, undefined);
  }

  #modify(statement: Modification, scope: Scope | undefined): void {
    const { actions, outputInto } = statement;
    if (outputInto?.table.kind === "table") this.#forget(tableKey(outputInto.table.name));
    for (const { source } of actions) {
      const select = source?.kind === "query" ? source.query.first : undefined;
      for (const leaf of select?.kind === "select" ? leavesOf(select.from) : [])
        if (leaf.kind === "changed") this.#modify(leaf.change, undefined);
    }
    const name = directTarget(statement);
    const table = name && this.#tables.get(tableKey(name));
    if (!name) for (const one of changedTables(statement)) this.#forget(tableKey(one));
    if (
      !table ||
      ![...table.values()].some(({ written, origin }) => written ?? origin !== undefined)
    )
      return;
    const inner = scope && scopeOf(statement, scope);
    // Every value is read from the rows as they were before the statement.
    const writes = actions.flatMap((action) => writesOf(action, table, inner));
    for (const [held, value] of writes) if (held) write(held, value);
  }
}

function scopeOf(statement: Modification, outer: Scope): Scope {
  const scope = withCommonTables(statement.ctes, outer);
  if (statement.verb === "insert") return scope;
  const from = bindFrom(statement.from, scope);
  const target = targetOf(statement, from, scope);
  return innerScope(scope, target ? [...from, target] : from);
}

function writesOf(
  action: Action,
  table: Table,
  scope: Scope | undefined,
): [Held | undefined, Value | undefined][] {
  const { source } = action;
  // A mutator such as `body.WRITE(…)` names its column in its own way.
  if (action.set?.some(({ targets }) => targets.length === 0))
    return Array.from(table.values(), (held) => [held, undefined]);
  if (!source) {
    return assignedColumns(action).map(({ column, value }) => [
      table.get(nameKey(column)),
      value && scope && typeOf(value, scope),
    ]);
  }
  let rows: (Value[] | undefined)[] = [undefined];
  if (scope && source.kind === "values")
    rows = source.rows.map((row) => row.map((cell) => typeOf(cell, scope)));
  else if (scope && source.kind === "query") {
    const { fields, open } = analyseQuery(source.query, scope);
    if (!open && !fields.some(({ optional }) => optional)) rows = [fields];
  }
  const targets = insertedFields(
    action,
    Array.from(table.values(), ({ field }) => field),
  );
  return rows.flatMap((row) =>
    targets.map((field, at): [Held | undefined, Value | undefined] => [
      field && table.get(nameKey(field.name)),
      row?.length === targets.length ? row[at] : undefined,
    ]),
  );
}

function write(held: Held, value: Value | undefined): void {
  held.written &&= unite([held.written, value && domainAs(value, held.field.type)]);
  held.origin = held.origin === null || held.origin === value?.origin ? value?.origin : undefined;
}
