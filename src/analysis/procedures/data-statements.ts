/** The statements that read, change or define data, as opposed to those that direct the flow. */
import type { Change, Query, Select, Statement, TableSource } from "../../tsql/index.js";
import { storedAs } from "../queries/definitions.js";
import { changedTables, outputOf } from "../queries/modification.js";
import { analyseQuery, BUILT_AT_RUN_TIME } from "../queries/query.js";
import { anyRows, rowsOf } from "../result-sets/rows.js";
import { rootScope, type Name } from "../scope.js";
import { dbccResults } from "../system/dbcc.js";
import { compactRelation, QUEUE } from "../system/views.js";
import { withAnyValues } from "../types/facts.js";
import { unknownRelation, withoutProofs, type Relation } from "../types/value.js";
import { withNull } from "../values/known.js";
import type { Variable } from "../values/variables.js";
import {
  assignByQuery,
  assignEach,
  firstSelect,
  targetsOf,
  type Change as Assigned,
} from "./assignments.js";
import { ALTERS_TABLE } from "./dynamic.js";
import { execSteps, type Outliner } from "./exec.js";
import { canFail } from "./failures.js";
import type { Frame } from "./frame.js";
import { optionally, repeatedly, send, WORK, type Step } from "./steps.js";
import { altered, tableKey } from "./tables.js";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

const cursorKey = (name: string) => `@cursor ${name.toLowerCase()}`;

export function dataSteps(statement: Statement, frame: Frame, outline: Outliner): Step[] {
  // The OUTPUT clause of a change already sees what it writes.
  frame.contents.apply(statement, frame.surroundings.triggers !== undefined, frame.scope);
  const { point } = frame;
  const targets = targetsOf(statement);
  const risk = canFail(statement, point) ? [WORK] : [];
  if (statement.kind === "query" && targets.length > 0)
    return [WORK, ...frame.change(assignByQuery(targets, statement.query, point)), WORK];
  const steps = effectsOf(statement, frame, outline, risk.length > 0) ?? risk;
  if (targets.length === 0) return steps;
  const status = statusOf(statement, frame);
  const changes = assignEach(targets, point).map((change): Assigned =>
    change[0] === status ? [status, withNull(change[1], false)] : change,
  );
  // A statement that fails can have assigned some of its variables.
  return [...steps, ...frame.change(changes), ...(statement.kind === "assignment" ? [] : risk)];
}

/** The variable of `EXEC @status = procedure`. Unlike a function's value, a status is never NULL. */
function statusOf(statement: Statement, frame: Frame): Variable | undefined {
  if (statement.kind !== "exec" || !statement.status || statement.target.kind !== "procedure")
    return undefined;
  const callee = frame.surroundings.procedure(statement.target.name);
  return callee?.kind === "procedure" ? frame.variables.get(statement.status) : undefined;
}

/** A statement that cannot run still shows what its table looks like, should another path use that. */
export function passOver(statement: Statement, frame: Frame): Step[] {
  const { findings } = frame;
  const into = statement.kind === "query" ? firstSelect(statement.query).into : undefined;
  if (statement.kind === "createTable" || statement.kind === "cursor") define(statement, frame);
  else if (statement.kind === "query" && into) querySteps(statement.query, frame, true);
  else if (
    statement.kind === "exec" ||
    (statement.kind === "query" && targetsOf(statement).length === 0)
  )
    findings.skipsRows ||= !findings.sends;
  return [];
}

/** Undefined for a statement that sends nothing. */
function effectsOf(
  statement: Statement,
  frame: Frame,
  outline: Outliner,
  fails: boolean,
): Step[] | undefined {
  const unknown = (what: string) => {
    const cause = frame.cause(
      statement.start,
      "unknown-expression",
      `the rows of ${what} are not known`,
    );
    return [WORK, send(anyRows(cause))];
  };
  switch (statement.kind) {
    case "query":
      return querySteps(statement.query, frame, fails);
    case "modification":
      return changeSteps(statement, frame, outline);
    case "bulkInsert": {
      // The server's documentation does not say whether their rows reach the client.
      const fired = triggerSteps(
        statement.firesTriggers ? [statement.table] : [],
        ["insert"],
        frame,
      );
      // They fire once for each batch of the file.
      return fired.length > 0 ? [WORK, optionally([repeatedly(fired)])] : undefined;
    }
    case "exec":
      return execSteps(statement, frame, outline);
    case "fetch":
      return statement.into.length > 0
        ? undefined
        : sendRows(fetched(statement, frame), statement.start, frame);
    case "receive":
      return statement.into || targetsOf(statement).length > 0
        ? undefined
        : sendRows(received(statement, frame), statement.start, frame);
    case "dbcc": {
      const { command, args, options, start } = statement;
      const sets = dbccResults(command, args, options);
      if (!sets) return unknown(`DBCC ${command.toUpperCase()}`);
      // What there is to report decides how many sets come.
      const steps = sets.flatMap((columns) => sendRows(compactRelation(columns), start, frame));
      return [WORK, ...(steps.length > 0 ? [optionally([repeatedly(steps)])] : [])];
    }
    case "opaque":
      return unknown(statement.what);
    case "unread":
      return unreadSteps(statement, frame);
    default:
      define(statement, frame);
      return undefined;
  }
}

function sendRows(
  relation: Relation,
  start: number,
  frame: Frame,
  format?: "json" | "xml",
  fails = true,
): Step[] {
  frame.findings.sends = true;
  // Without ANSI_WARNINGS, an overflow can give NULL.
  const trusted = frame.settings.ansiWarnings ? relation : withoutProofs(relation);
  // Where dynamic SQL is not read in every form, its other forms can have other values.
  const isWhole = frame.nesting === 0 || frame.scope.context.filters !== "unknown";
  const step = send(
    rowsOf(isWhole ? trusted : withAnyValues(trusted), frame.scope.context.site(start), format),
    start,
    fails,
  );
  return fails ? [WORK, step] : [step];
}

function define(statement: Statement, frame: Frame): void {
  const { scope } = frame;
  const { start } = statement;
  if (statement.kind === "use") {
    frame.database = statement.database;
  } else if (statement.kind === "cursor") {
    // A row can change between OPEN and FETCH, and so no longer meet the filter.
    const unfiltered = rootScope({ ...scope.context, filters: "unknown" });
    frame.setTable(
      cursorKey(statement.name),
      withAnyValues(analyseQuery(statement.query, unfiltered)),
    );
  } else if (statement.kind === "createTable") {
    const { name, columns, constraints } = statement;
    frame.created.add(tableKey(name));
    frame.defineTable(tableKey(name), columns, constraints.added, start);
  } else if (statement.kind === "alterTable" && statement.changes.length > 0) {
    const { name, changes } = statement;
    const { fields, open } = frame.relation(name);
    frame.noteAltered(
      tableKey(name),
      changes.flatMap((one) => (one.kind === "alter" ? one.column.name : [])),
    );
    const after = changes.reduce((all, change) => altered(all, change, scope, start), fields);
    frame.setTable(tableKey(name), { fields: after, open });
  }
}

function create(name: Name, relation: Relation, frame: Frame): void {
  frame.created.add(tableKey(name));
  frame.setTable(tableKey(name), relation);
}

function querySteps(query: Query, frame: Frame, fails: boolean): Step[] | undefined {
  const relation = analyseQuery(query, frame.scope);
  const { into } = firstSelect(query);
  if (!into) return sendRows(relation, query.start, frame, query.for?.kind, fails);
  const table = storedAs(relation);
  create(into, table, frame);
  if (frame.state.values && !table.open)
    frame.contents.fill(tableKey(into), table.fields, relation.fields);
  return undefined;
}

function changeSteps(statement: Of<"modification">, frame: Frame, outline: Outliner): Step[] {
  const { actions, output, start } = statement;
  // The rows of INSERT … EXEC go into the table.
  for (const { source } of actions) if (source?.kind === "exec") execSteps(source, frame, outline);
  const relation = output && outputOf(statement, frame.scope);
  const sent = relation ? sendRows(relation, start, frame) : [WORK];
  if (!frame.surroundings.triggers) return sent;
  const verbs = new Set(actions.map(({ verb }) => verb));
  return [...sent, ...triggerSteps(changedTables(statement), [...verbs], frame)];
}

/** With several tables, as behind a view, the statement changes only one. */
function triggerSteps(tables: Name[], changes: Change[], frame: Frame): Step[] {
  const { triggers } = frame.surroundings;
  const fired = tables
    .flatMap((table) =>
      changes.flatMap((change) => triggers?.(table, change, frame.switchesTriggers) ?? []),
    )
    .map(({ trigger, sure }) => ({
      call: {
        kind: "call" as const,
        callee: trigger,
        args: [],
        tables: new Map(),
        inCatch: false,
        off: frame.off,
      },
      sure: sure && tables.length === 1,
    }));
  return fired.length > 0 ? [{ kind: "triggers", fired }] : [];
}

function unreadSteps({ verb, table, start }: Of<"unread">, frame: Frame): Step[] | undefined {
  if (!table) return undefined;
  const cause = (reason: string) => frame.cause(start, "dynamic-sql", reason);
  if (verb === "create") create(table, unknownRelation(cause(BUILT_AT_RUN_TIME)), frame);
  if (verb === "alter") frame.unsettle(tableKey(table), [], cause(ALTERS_TABLE));
  const changes = (["insert", "update", "delete"] as const).filter(
    (one) => verb === one || verb === "merge",
  );
  const fired = triggerSteps([table], changes, frame);
  return [WORK, ...(verb === "merge" && fired.length > 0 ? [optionally(fired)] : fired)];
}

function received({ items, queue, start }: Of<"receive">, { scope }: Frame): Relation {
  const from: TableSource[] = [{ kind: "table", start, name: queue }];
  const first: Select = { kind: "select", start, items, from, distinct: false };
  const query: Query = { start, ctes: [], first, rest: [], orderBy: [] };
  return analyseQuery(
    query,
    rootScope({ ...scope.context, relation: () => compactRelation(QUEUE) }),
  );
}

function fetched({ cursor, start }: Of<"fetch">, frame: Frame): Relation {
  const reason = `the cursor ${cursor} is not declared in the procedure`;
  return (
    frame.state.tables.get(cursorKey(cursor)) ??
    unknownRelation(frame.cause(start, "unresolved-object", reason))
  );
}
