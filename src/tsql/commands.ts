/** Statements that contain no other statement. */
import type { Statement, VariableDeclaration } from "./ast/index.js";
import { atOwnName, skipStatement } from "./boundaries.js";
import { tableDefinition } from "./columns.js";
import { condition } from "./conditions.js";
import { noConstraints } from "./constraints.js";
import { alter, create, drop, permissions, skipped, triggerSwitch } from "./definitions.js";
import { exec } from "./exec.js";
import { atExpression, expression, expressionList, operand } from "./expressions.js";
import { tokensSince } from "./holes.js";
import { VALUE_OPTIONS, words } from "./keywords.js";
import { valueOf, type Token } from "./lexer.js";
import { cursorName, modification } from "./modifications.js";
import { dottedName, memberName, name, objectName, typeName, variable } from "./names.js";
import { isName, type Parser } from "./parser.js";
import { assignment, atAssignment, commonTables, query, selectItem, top } from "./queries.js";
import { MODIFICATION_VERBS } from "./table-sources.js";

type Rule = (p: Parser) => Statement;

export const TRANSACTION_WORDS = words("tran transaction");
const SWITCHES = words("on off");
const FETCH_DIRECTIONS = words("next prior first last");
const RESTORE_LISTINGS = words("filelistonly headeronly labelonly");

/** Options of SET STATISTICS that add result sets. */
const SENDS_PLANS = words("xml profile");

/** A statement that is read only to find its end. */
function ignored(rest: (p: Parser) => unknown): Rule {
  return (p) => {
    const { start } = p.advance();
    rest(p);
    return { kind: "other", start };
  };
}

function queryOrModification(p: Parser): Statement {
  const { start } = p.token;
  if (p.accept("update", "statistics") || p.accept("insert", "bulk")) return skipped(p, start);
  const ctes = commonTables(p);
  if (MODIFICATION_VERBS.has(p.token.key)) return Object.assign(modification(p, ctes), { start });
  return {
    kind: "query",
    start,
    query: Object.assign(query(p), { start, ctes }),
    end: p.previousEnd,
  };
}

function execute(p: Parser): Statement {
  const { start } = p.advance();
  return p.at("as") ? skipped(p, start) : exec(p, start);
}

function declare(p: Parser): Statement {
  const { start } = p.advance();
  if (p.is("variable")) return { kind: "declare", start, variables: p.list(declaration) };
  return cursor(p, start, name(p));
}

function declaration(p: Parser): VariableDeclaration {
  const declared = variable(p);
  p.accept("as");
  if (p.accept("table")) {
    const constraints = noConstraints();
    const columns = tableDefinition(p, constraints);
    return { kind: "table", name: declared, columns, constraints: constraints.added };
  }
  const type = typeName(p);
  if (!p.accept("not", "null")) p.accept("null");
  return { kind: "scalar", name: declared, type, ...(p.accept("=") && { value: expression(p) }) };
}

function cursor(p: Parser, start: number, declared: string): Statement {
  while (isName(p.token)) p.advance();
  p.expect("cursor");
  while (isName(p.token)) p.advance();
  p.expect("for");
  return { kind: "cursor", start, name: declared, query: query(p) };
}

function fetch(p: Parser): Statement {
  const { start } = p.advance();
  if (p.accept("absolute") || p.accept("relative")) operand(p);
  else if (p.peek().key === "from") p.acceptAny(FETCH_DIRECTIONS);
  p.accept("from");
  const source = cursorName(p);
  return { kind: "fetch", start, cursor: source, into: p.accept("into") ? p.list(variable) : [] };
}

function set(p: Parser): Statement {
  const { start } = p.advance();
  if (!atAssignment(p)) return p.is("variable") ? mutate(p, start) : setOptions(p, start);
  if (p.peek(2).key !== "cursor") return { start, ...assignment(p) };
  const declared = variable(p);
  p.expect("=");
  return cursor(p, start, declared);
}

function mutate(p: Parser, start: number): Statement {
  const back = p.mark();
  const mutated = variable(p);
  if (p.accept("::")) {
    memberName(p);
    p.skipGroup();
  } else {
    if (!p.at(".")) p.expected('"="');
    back();
    operand(p);
  }
  if (p.accept("=")) expression(p);
  return { kind: "mutate", start, variable: mutated };
}

function setOptions(p: Parser, start: number): Statement {
  if (p.acceptAny(TRANSACTION_WORDS)) {
    p.expect("isolation");
    p.expect("level");
    if (!p.accept("read")) p.accept("repeatable");
    p.advance();
    return { kind: "other", start };
  }
  // Its options are keywords, such as SELECT.
  if (p.accept("offsets")) {
    p.list(() => p.advance());
    p.acceptAny(SWITCHES);
    return { kind: "other", start };
  }
  const options = p.list(sessionOption);
  if (VALUE_OPTIONS.has(options.at(-1) ?? "")) return { kind: "other", start };
  const on = p.at("on");
  if (!p.acceptAny(SWITCHES)) return skipped(p, start);
  // It takes effect as the batch is parsed, and a module keeps the setting of its creation.
  if (!p.inModule && options.includes("quoted_identifier")) p.quotedIdentifier = on;
  return on && options.some((option) => SENDS_PLANS.has(option))
    ? { kind: "opaque", start, what: "SET STATISTICS" }
    : { kind: "setOptions", start, options, on };
}

function sessionOption(p: Parser): string {
  p.accept("statistics");
  if (!p.is("word")) p.expected("a variable or an option");
  const { key } = p.advance();
  if (key === "identity_insert") dottedName(p);
  else if (VALUE_OPTIONS.has(key) && !p.accept("off")) operand(p);
  return key;
}

/** What follows BEGIN, COMMIT, ROLLBACK or SAVE. */
export function transaction(p: Parser): void {
  if (!p.acceptAny(TRANSACTION_WORDS)) p.accept("work");
  else if (p.is("variable") || atOwnName(p)) p.advance();
  // A name can also be written `-5:a.b`.
  else if (p.peek(p.at("-") ? 2 : 1).key === ":" && !p.is("word")) {
    while (p.advance().key !== ":");
    dottedName(p);
  }
  if (p.accept("with", "(")) p.skipToClose();
  else if (p.accept("with", "mark") && (p.is("string") || p.is("variable"))) p.advance();
}

function returnStatement(p: Parser): Statement {
  const { start } = p.advance();
  return { kind: "return", start, ...(atExpression(p) && { value: expression(p) }) };
}

function throwStatement(p: Parser): Statement {
  const { start } = p.advance();
  return {
    kind: "throw",
    start,
    args: p.is("number") || p.is("variable") ? expressionList(p) : [],
  };
}

function raiserror(p: Parser): Statement {
  const { start } = p.advance();
  if (!p.at("(")) {
    // The old form, `RAISERROR 50001 'text'`, has severity 16.
    const number = operand(p);
    const message = atExpression(p) ? operand(p) : number;
    const severity = { kind: "number", start, text: "16" } as const;
    return { kind: "raiserror", start, message, severity, args: [] };
  }
  p.expect("(");
  const message = expression(p);
  p.expect(",");
  const severity = expression(p);
  const args = p.accept(",") ? expressionList(p) : [];
  p.expect(")");
  if (p.accept("with")) p.list(name);
  return { kind: "raiserror", start, message, severity, args };
}

function openOrClose(p: Parser): void {
  if (p.peek().key === "key" || p.at("all")) return skipStatement(p);
  p.accept("cursor");
  cursorName(p);
}

function opaque(p: Parser, start: number, what: string): Statement {
  skipStatement(p);
  return { kind: "opaque", start, what };
}

function dbcc(p: Parser): Statement {
  const { start } = p.advance();
  const command = p.advance().key;
  const first = p.token;
  if (p.at("(") && !p.at("(", "select")) p.skipGroup();
  const end = p.token.start;
  skipStatement(p);
  const values = (tokens: Token[]) =>
    tokens
      .filter(({ kind }) => kind !== "symbol")
      .map((token) => valueOf(p.text, token).toLowerCase());
  const tokens = tokensSince(p, first);
  const [args, options] = [true, false].map((isArg) =>
    values(tokens.filter((one) => one.start < end === isArg)),
  );
  return { kind: "dbcc", start, command, args: args ?? [], options: options?.slice(1) ?? [] };
}

function restore(p: Parser): Statement {
  const { start } = p.advance();
  const { key } = p.token;
  if (!RESTORE_LISTINGS.has(key)) return skipped(p, start);
  return opaque(p, start, `RESTORE ${key.toUpperCase()}`);
}

function receive(p: Parser): Statement {
  const { start } = p.advance();
  top(p);
  const items = p.list(selectItem);
  p.expect("from");
  const [queue, into] = [objectName(p), p.accept("into") && variable(p)];
  if (p.accept("where")) condition(p);
  return { kind: "receive", start, items, queue, ...(into && { into }) };
}

/** Skips a Service Broker statement, which writes a handle to one of its variables. */
export function withVariables(p: Parser, start: number): Statement {
  const first = p.token;
  skipStatement(p);
  const tokens = tokensSince(p, first).filter(({ kind }) => kind === "variable");
  return { kind: "other", start, variables: tokens.map((token) => valueOf(p.text, token)) };
}

function waitfor(p: Parser): Statement {
  const { start } = p.advance();
  if (p.at("(", "get")) return withVariables(p, start);
  if (!p.at("(", "receive")) return skipped(p, start);
  const statement = p.parenthesised(receive);
  if (p.accept(",", "timeout")) operand(p);
  return { ...statement, start };
}

function enableOrDisable(p: Parser): Statement {
  const { start } = p.token;
  if (p.peek().key !== "trigger") return skipped(p, p.advance().start);
  const chosen = triggerSwitch(p);
  p.expect("on");
  if (p.accept("database") || p.accept("all", "server")) return { kind: "other", start };
  return { kind: "switchTriggers", start, ...chosen, table: objectName(p) };
}

function bulkInsert(p: Parser): Statement {
  const { start } = p.advance();
  p.expect("insert");
  const table = objectName(p);
  const first = p.token;
  skipStatement(p);
  const firesTriggers = tokensSince(p, first).some(({ key }) => key === "fire_triggers");
  return { kind: "bulkInsert", start, table, firesTriggers };
}

function truncate(p: Parser): Statement {
  const { start } = p.advance();
  p.expect("table");
  const table = objectName(p);
  if (p.accept("with", "(")) p.skipToClose();
  return { kind: "other", start, table };
}

const RULES: Record<string, Rule> = {
  "select insert update delete merge with (": queryOrModification,
  "exec execute": execute,
  create,
  alter,
  drop,
  declare,
  fetch,
  set,
  raiserror,
  dbcc,
  restore,
  receive,
  waitfor,
  return: returnStatement,
  throw: throwStatement,
  break: (p) => ({ kind: "break", start: p.advance().start }),
  continue: (p) => ({ kind: "continue", start: p.advance().start }),
  goto: (p) => ({ kind: "goto", start: p.advance().start, label: name(p) }),
  use: (p) => ({ kind: "use", start: p.advance().start, database: name(p) }),
  readtext: (p) => opaque(p, p.advance().start, "READTEXT"),
  print: (p) => ({ kind: "print", start: p.advance().start, value: expression(p) }),
  get: (p) => withVariables(p, p.advance().start),
  "enable disable": enableOrDisable,
  bulk: bulkInsert,
  truncate,
  "commit rollback save": ignored(transaction),
  "open close deallocate": ignored(openOrClose),
  "grant deny revoke": (p) => permissions(p, p.advance().start),
  "add copy move rename send": ignored(skipStatement),
  "backup checkpoint kill lineno reconfigure revert setuser shutdown": ignored(skipStatement),
  "updatetext writetext": ignored(skipStatement),
};

/** The rule for each first word. */
export const COMMANDS: ReadonlyMap<string, Rule> = new Map(
  Object.entries(RULES).flatMap(([keys, rule]) => [...words(keys)].map((key) => [key, rule])),
);
