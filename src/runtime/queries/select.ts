/** Views and functions, which are all read with a SELECT. */
import { argumentList } from "../calls/arguments.js";
import type { Call, Definition } from "../calls/call.js";
import { Batch } from "../calls/statement.js";
import { wrapper, streamRows } from "../calls/wrapper.js";
import { Execution, type Sink } from "../driver/execution.js";
import type { Statement } from "../driver/lease.js";
import { rowReader } from "../results/rows.js";
import { isRecord } from "../shared.js";
import type { View, TableFunction, ScalarFunction } from "../signatures.js";
import type { Columns, ColumnSpec, RowsetSpec, ScalarSpec } from "../spec.js";
import type { UnknownRow } from "../types.js";
import { selectAs } from "../values/decode.js";
import { parseType, qualifiedName, quote } from "../values/sql-types.js";
import { columnName, comparable, condition } from "./where.js";

export const view = <Row>(spec: RowsetSpec) => wrapper<View<Row>>(rowset("view", spec));

export const tableFunction = <Params, Row>(spec: RowsetSpec) =>
  wrapper<TableFunction<Params, Row>>(rowset("tableFunction", spec));

export function scalarFunction<Params, Value>(spec: ScalarSpec) {
  const columns: Columns = [["value", "value", spec.returns, { ...spec, nullable: true }]];
  const statement = (call: Call) => {
    const batch = new Batch(call);
    const value = qualifiedName(spec) + argumentList(batch, spec);
    return batch.finish(`SELECT ${selectAs(value, parseType(spec.returns), spec.as)} AS [value]`);
  };
  const run = async (call: Call) => {
    const [row] = await allRows(call, columns);
    if (!row) throw call.unreadable("the server returned no value");
    return row["value"];
  };
  return wrapper<ScalarFunction<Params, Value>>({ kind: "scalarFunction", spec, statement, run });
}

const rowset = (kind: Definition["kind"], spec: RowsetSpec): Definition => ({
  kind,
  spec,
  statement: (call) => selectFrom(call, spec),
  run: (call) => allRows(call, selectedColumns(call, spec)),
  stream: (call) => streamRows(call, (emit) => sinkOf(call, selectedColumns(call, spec), emit)),
});

async function allRows(call: Call, columns: Columns): Promise<UnknownRow[]> {
  const rows: UnknownRow[] = [];
  const sink = sinkOf(call, columns, (row) => rows.push(row));
  await new Execution(call, sink).reply;
  return rows;
}

function sinkOf(call: Call, expected: Columns, emit: (row: UnknownRow) => void): Sink {
  return (columns) => {
    const read = rowReader(call, { columns: expected }, columns);
    return (values) => emit(read(values));
  };
}

function selectFrom(call: Call, spec: RowsetSpec): Statement {
  const { where, orderBy, limit = call.limit, offset } = call.options ?? {};
  const batch = new Batch(call);
  const list = selectedColumns(call, spec)?.map(selectItem).join(", ") ?? "*";
  const args = call.info.kind === "view" ? "" : argumentList(batch, spec);
  const clauses = [`FROM ${qualifiedName(spec)}${args} AS t`];
  if (where !== undefined) clauses.push(`WHERE ${condition(batch, spec.columns, "where", where)}`);
  const order = orderBy === undefined ? "" : ordering(call, spec.columns, orderBy);
  const [take, skip] = [count(batch, "limit", limit), count(batch, "offset", offset)];
  // FETCH cannot take 0 rows, and OFFSET needs an order.
  const isPaged = skip !== undefined && limit !== 0;
  if (order || isPaged) clauses.push(`ORDER BY ${order || "(SELECT NULL)"}`);
  if (isPaged) clauses.push(`OFFSET ${skip} ROWS${take ? ` FETCH NEXT ${take} ROWS ONLY` : ""}`);
  const top = take && !isPaged ? `TOP (${take}) ` : "";
  return batch.finish(`SELECT ${top}${list} ${clauses.join(" ")}`);
}

function selectItem(column: ColumnSpec): string {
  const [, name, type, flags] = column;
  return `${selectAs(columnName(column), parseType(type), flags?.as)} AS ${quote(name)}`;
}

function columnOf(call: Call, columns: Columns, field: string, key: unknown): ColumnSpec {
  const column = columns?.find(([candidate]) => candidate === key);
  if (!column) throw call.invalid(field, "is not a column");
  return column;
}

function selectedColumns(call: Call, { columns }: RowsetSpec): Columns {
  const { select } = call.options ?? {};
  if (select === undefined) return columns;
  if (!Array.isArray(select) || select.length === 0)
    throw call.invalid("select", "must list a column");
  const keys = [...new Set<unknown>(select)];
  return keys.map((key) => columnOf(call, columns, `select.${String(key)}`, key));
}

function ordering(call: Call, columns: Columns, orderBy: unknown): string {
  const terms = new Map<ColumnSpec, string>();
  for (const item of [orderBy].flat()) {
    if (!isRecord(item)) throw call.invalid("orderBy", "must be an object, or an array of them");
    for (const [key, direction] of Object.entries(item)) {
      const column = columnOf(call, columns, `orderBy.${key}`, key);
      if (direction !== "asc" && direction !== "desc")
        throw call.invalid(`orderBy.${key}`, 'must be "asc" or "desc"');
      const term = `${comparable(call, `orderBy.${key}`, column)} ${direction.toUpperCase()}`;
      if (!terms.has(column)) terms.set(column, term);
    }
  }
  return [...terms.values()].join(", ");
}

function count(batch: Batch, field: string, value: unknown): string | undefined {
  if (value === undefined) return undefined;
  if (typeof value !== "number" || !Number.isSafeInteger(value) || value < 0)
    throw batch.call.invalid(field, "must be a whole number, 0 or more");
  return batch.value(field, { type: "bigint", value });
}
