/** T-SQL text to syntax trees. Nothing here throws on bad text: errors come back beside the tree. */
import type {
  ColumnDefinition,
  Expression,
  ModuleBody,
  ModuleDefinition,
  ParameterDefinition,
  ParameterNote,
  ParseError,
  Statement,
  TypeName,
} from "./ast/index.js";
import { tableElements } from "./columns.js";
import { condition } from "./conditions.js";
import { expression } from "./expressions.js";
import { scan } from "./lexer.js";
import { modification } from "./modifications.js";
import { batchBody, expectEnd, moduleDefinition, parameterNote } from "./modules.js";
import { dottedName, typeName } from "./names.js";
import { Parser, type Grammar } from "./parser.js";
import { query } from "./queries.js";
import { batch } from "./statements.js";

export type * from "./ast/index.js";
export { leadingComment } from "./comments.js";
export { hasHole } from "./holes.js";
export { leftoversIn } from "./leftovers.js";
export { CLAUSE_HOLE, commentEnd, HOLE, NUMBER_HOLE, quotedEnd } from "./lexer.js";
export { locate } from "./locate.js";
export { toObjectName, withoutOffset } from "./names.js";
export { MAX_DEPTH } from "./parser.js";
export { printExpression } from "./print.js";
export * from "./text.js";
export {
  branchesOf,
  everyStatement,
  isLiteral,
  keyOf,
  leavesOf,
  operandsOf,
  variablesIn,
  visitNodes,
  type AnyNode,
} from "./walk.js";

const GRAMMAR: Grammar = { query, modification };

/** The one option of a session that changes how text is read. */
export interface Dialect {
  quotedIdentifier?: boolean;
}

function parse<T>(
  text: string,
  rule: (p: Parser) => T,
  dialect?: Dialect,
): [T | undefined, ParseError[]] {
  const p = new Parser(text, GRAMMAR, dialect?.quotedIdentifier);
  try {
    return [rule(p), p.errors];
  } catch (error) {
    p.report(error);
    return [undefined, p.errors];
  }
}

/** Applies a rule that must account for the whole text. */
function parseWhole<T>(text: string, rule: (p: Parser) => T): [T | undefined, ParseError[]] {
  return parse(text, (p) => {
    const result = rule(p);
    expectEnd(p);
    return result;
  });
}

/** The module is undefined only when its name or its parameters cannot be read. */
export function parseModule(
  text: string,
  dialect?: Dialect,
): {
  module: ModuleDefinition | undefined;
  errors: ParseError[];
} {
  const [module, errors] = parse(text, moduleDefinition, dialect);
  return { module, errors };
}

/** A batch that stands alone, read as the body of a procedure. */
export function parseBody(text: string): { body: ModuleBody; errors: ParseError[] } {
  const [body = { kind: "invalid" }, errors] = parse(text, batchBody);
  return { body, errors };
}

/** The parameter list of sp_executesql. Empty if it cannot be read. */
export function parseDeclarations(text: string): ParameterDefinition[] {
  return parseModule(`CREATE PROCEDURE p ${text}\nAS RETURN`).module?.parameters ?? [];
}

/** What follows `-- @param`, with the `@` of its name. */
export function parseParameterNote(text: string): ParameterNote | undefined {
  return parseWhole(text, parameterNote)[0];
}

/** One batch, without GO. */
export function parseStatements(text: string): { statements: Statement[]; errors: ParseError[] } {
  const [statements = [], errors] = parse(text, batch);
  return { statements, errors };
}

/** Like `parseStatements`, for dynamic SQL. Its holes are read as far as they can be trusted. */
export function parseDynamic(
  text: string,
  dialect?: Dialect,
): { statements: Statement[]; errors: ParseError[] } {
  const [statements = [], errors] = parse(
    text,
    (p) => {
      p.isDynamic = true;
      return batch(p);
    },
    dialect,
  );
  return { statements, errors };
}

/** Like `parseStatements`, but without the statements that cannot change a schema. */
export function parseScript(
  text: string,
  dialect?: Dialect,
): { statements: Statement[]; errors: ParseError[] } {
  const [statements = [], errors] = parse(
    text,
    (p) => {
      p.schemaOnly = true;
      return batch(p);
    },
    dialect,
  );
  return { statements, errors };
}

/** What stands between the parentheses of CREATE TABLE, with or without them. */
export function parseColumnDefinitions(text: string): {
  columns: ColumnDefinition[];
  errors: ParseError[];
} {
  const [columns = [], errors] = parseWhole(text, (p) =>
    p.at("(") ? p.parenthesised(tableElements) : tableElements(p),
  );
  return { columns, errors };
}

export function parseExpression(text: string): Expression | undefined {
  return parseWhole(text, expression)[0];
}

/** A search condition, as of a CHECK constraint, or a plain value. */
export function parseCondition(text: string): Expression | undefined {
  return parseWhole(text, condition)[0];
}

export function parseTypeName(text: string): TypeName | undefined {
  return parseWhole(text, typeName)[0];
}

/** The parts of a name such as `[a.b].c`. Unquoted parts may hold any character but a dot. */
export function splitName(text: string): string[] {
  return (
    parseWhole(text, dottedName)[0] ??
    text.split(".").map((part) => part.replace(/^\[(.*)]$/, "$1"))
  );
}

/** The keywords and names of a text as they are written, which leaves out strings and comments. */
export function* wordsIn(text: string): Generator<{ word: string; start: number }> {
  for (let token = scan(text, 0); token.kind !== "end"; token = scan(text, token.end)) {
    const { kind, start, end } = token;
    if (kind === "word" || kind === "quoted") yield { word: text.slice(start, end), start };
  }
}

/** The offset after each semicolon that ends a line and stands in no block. */
export function outerSemicolons(text: string): number[] {
  const ends: number[] = [];
  let depth = 0;
  for (let token = scan(text, 0), next; token.kind !== "end"; token = next) {
    next = scan(text, token.end);
    const isBlock =
      token.key === "begin" && !/^(tran|distributed|dialog|conversation)/.test(next.key);
    if (isBlock || token.key === "case") depth++;
    else if (token.key === "end" && next.key !== "conversation") depth--;
    else if (token.key === ";" && depth <= 0 && text.slice(token.end, next.start).includes("\n"))
      ends.push(token.end);
  }
  return ends;
}
