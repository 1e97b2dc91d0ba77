/** What a routine's own text does with its variables that shows it expects NULL in them. */
import { remember } from "../shared/remember.js";
import {
  leavesOf,
  variablesIn,
  visitNodes,
  type AnyNode,
  type Expression,
  type Modification,
  type ModuleDefinition,
  type Query,
  type TableSource,
} from "../tsql/index.js";
import type { Frame } from "./procedures/frame.js";
import { tableKey } from "./procedures/tables.js";
import { assignedColumns, directTarget, insertedFields, selectLists } from "./queries/writes.js";
import { nameOfParts, type Name } from "./scope.js";
import { findField, sameName, type Field } from "./types/value.js";

/** Variables are in lower case, with their `@`. */
export interface NullUses {
  /** Tested for NULL, or written to a column that allows it. */
  expected: Set<string>;
  /** The variables that each is copied to. */
  copies: Map<string, string[]>;
  /** The parameters, by name or position, that each is handed to. */
  handed: Map<string, { callee: Name | undefined; parameter: string | number; isExec: boolean }[]>;
}

type Row = (Expression | undefined)[];

/** These give their first argument, tidied. */
const TIDYING = /^(?:[lr]?trim|upper|lower|left|right|substring|replace|nullif)$/;
const CHOOSING = /^(?:isnull|coalesce|iif|choose)$/;

/** Undefined for a function without a body in T-SQL. */
export function nullUsesOf(
  { body, parameters }: ModuleDefinition,
  frame: Frame,
): NullUses | undefined {
  const uses: NullUses = { expected: new Set(), copies: new Map(), handed: new Map() };
  if (body.kind !== "procedure" && "statements" in body && body.statements.length === 0)
    return undefined;
  if (body.kind === "scalarFunction" && body.skipsNulls) return undefined;
  if (parameters.length > 0) visitNodes(body, noting(uses, frame));
  return uses;
}

function noting(uses: NullUses, frame: Frame): (node: AnyNode) => void {
  const tests = (operands: Expression[]) => {
    for (const name of operands.flatMap(variablesIn)) uses.expected.add(name.toLowerCase());
  };
  const copies = (target: string, value: Expression | undefined) => {
    for (const name of passedBy(value))
      remember(uses.copies, name, () => []).push(target.toLowerCase());
  };
  const hands = (
    callee: Name | undefined,
    value: Expression,
    parameter: string | number,
    isExec = false,
  ) => {
    for (const name of passedBy(value))
      remember(uses.handed, name, () => []).push({
        callee,
        parameter,
        isExec,
      });
  };
  return (node) => {
    switch (node.kind) {
      case "isNull":
        return tests([node.operand]);
      case "distinct":
        return tests([node.left, node.right]);
      case "comparison":
        // Under ANSI_NULLS OFF, equality is a test for NULL too.
        if (!frame.settings.ansiNulls && /^(?:=|<>)$/.test(node.operator))
          tests([node.left, node.right]);
        return;
      case "call":
      case "function": {
        const name = node.parts.join(".").toLowerCase();
        if (name === "coalesce") tests(node.args.slice(0, -1));
        else if (name === "isnull" || name === "nullif") tests(node.args.slice(0, 1));
        else if (node.kind === "function" || node.parts.length > 1)
          node.args.forEach((arg, at) => hands(nameOfParts(node.parts), arg, at));
        return;
      }
      case "exec": {
        const callee = node.target.kind === "procedure" ? node.target.name : undefined;
        return node.args.forEach(({ name, value }, at) => hands(callee, value, name ?? at, true));
      }
      case "assignment":
        return copies(node.variable, node.operator ? undefined : node.value);
      case "declare":
        for (const one of node.variables) if (one.kind === "scalar") copies(one.name, one.value);
        return;
      case "modification":
        for (const [field, value] of writesOf(node, frame))
          if (field?.nullable !== false)
            for (const name of passedBy(value, node)) uses.expected.add(name);
    }
  };
}

/** A column that is not known is undefined. */
function writesOf(
  statement: Modification,
  frame: Frame,
): (readonly [Field | undefined, Expression | undefined])[] {
  const name = directTarget(statement);
  const isLocal = name && /^[#@]/.test(name.name);
  const relation = isLocal ? frame.state.tables.get(tableKey(name)) : name && frame.relation(name);
  const fields = relation?.fields ?? [];
  return statement.actions.flatMap((action) => {
    const { source } = action;
    if (!source)
      return assignedColumns(action).map(
        ({ column, value }) => [findField({ fields }, column), value] as const,
      );
    const targets = insertedFields(action, fields);
    const rows: Row[] =
      source.kind === "values"
        ? source.rows
        : source.kind === "query"
          ? rowsOf(source.query, statement)
          : [];
    return rows.flatMap((row) =>
      row.map(
        (cell, at) => [row.length === targets.length ? targets[at] : undefined, cell] as const,
      ),
    );
  });
}

/** The variables whose value an expression can be. Within a change, a column can be one of its source. */
function passedBy(node: Expression | undefined, change?: Modification): string[] {
  const within = (inner: Expression | undefined) => passedBy(inner, change);
  switch (node?.kind) {
    case "variable":
      return [node.name.toLowerCase()];
    case "cast":
    case "collate":
      return within(node.operand);
    case "case":
      return [...node.branches.map(({ then }) => then), node.otherwise].flatMap(within);
    case "call": {
      const name = node.parts.join(".").toLowerCase();
      if (CHOOSING.test(name)) return node.args.flatMap(within);
      return TIDYING.test(name) ? within(node.args[0]) : [];
    }
    case "column":
      return change ? selectedAs(node.parts, change).flatMap((one) => passedBy(one)) : [];
    default:
      return [];
  }
}

/** What a column stands for in a derived or common table, as in `MERGE … USING (SELECT @a AS a) AS s`. */
function selectedAs(parts: string[], change: Modification): (Expression | undefined)[] {
  const [column = "", table] = parts.toReversed();
  const selected = change.actions.flatMap(({ source }) =>
    source?.kind === "query" ? sourcesOf(source.query) : [],
  );
  return leavesOf([...change.from, ...selected]).flatMap((source) => {
    const inline = inlineTable(source, change);
    if (!inline || (table !== undefined && !sameName(table, inline.alias))) return [];
    const at = inline.columns.findIndex((name) => sameName(name, column));
    return inline.rows.map((row) => row[at]);
  });
}

const sourcesOf = ({ first }: Query) => (first.kind === "select" ? first.from : []);

/** The rows that an inserted query spells out, also behind a lone `*`. */
function rowsOf(query: Query, change: Modification): Row[] {
  const lists = selectLists(query);
  const [only, other] = lists[0]?.length === 1 && !lists[0][0] ? sourcesOf(query) : [];
  const inline = only && !other ? inlineTable(only, change) : undefined;
  return inline?.rows ?? lists.map((items) => items.map((item) => item?.expression));
}

function inlineTable(
  source: TableSource,
  { ctes }: Modification,
): { alias: string; columns: string[]; rows: Row[] } | undefined {
  if (source.kind === "values")
    return { alias: source.alias ?? "", columns: source.columnAliases ?? [], rows: source.rows };
  if (source.kind !== "derived" && source.kind !== "table") return undefined;
  const cte = ctes.find(({ name }) => source.kind === "table" && sameName(name, source.name.name));
  const query = source.kind === "derived" ? source.query : cte?.query;
  if (!query) return undefined;
  const lists = selectLists(query);
  return {
    alias: source.alias ?? cte?.name ?? "",
    columns:
      source.columnAliases ?? cte?.columns ?? lists[0]?.map((item) => item?.alias ?? "") ?? [],
    rows: lists.map((items) => items.map((item) => item?.expression)),
  };
}
