/**
 * Reads the parts of dynamic SQL that have holes. A hole is taken to stay within its clause, so the
 * grammar's own rule is tried first, and where that cannot be trusted the clause is passed over.
 */
import type { Statement } from "./ast/index.js";
import { atStatement, skipStatement } from "./boundaries.js";
import { words } from "./keywords.js";
import { CLAUSE_HOLE, HOLE, type Token } from "./lexer.js";
import { objectName } from "./names.js";
import { isName, SyntaxFailure, type Parser } from "./parser.js";

const CLAUSE_WORDS = words("from where group having order union except intersect for option");
const TABLE_LEADS = words("into from table");
const INSERT_SOURCES = words("select exec execute");

/** Statements that send no rows, unless they have an OUTPUT clause. */
export const CHANGE_WORDS = words(`
  insert update delete merge truncate create alter drop grant deny revoke backup bulk kill
`);

export function hasHole(text: string): boolean {
  return /[\ue000\ue001]/.test(text);
}

/** A word that starts with a hole, which can therefore be anything. */
export function atHole(p: Parser): boolean {
  return p.isDynamic && p.token.key.startsWith(HOLE);
}

export function atClauseHole(p: Parser): boolean {
  return p.token.key.startsWith(CLAUSE_HOLE);
}

/** Text that is appended to a name can start with a space, and go on with anything. */
export function endsInHole({ key }: Token): boolean {
  return key.endsWith(HOLE) && !key.startsWith(HOLE);
}

/** The tokens from `first` up to the current one. */
export function tokensSince(p: Parser, first: Token): Token[] {
  const tokens: Token[] = [];
  for (let token = first; token.start < p.token.start; token = p.after(token)) tokens.push(token);
  return tokens;
}

/** A hole between quotes or brackets is taken to stay there. */
function isBareHole(p: Parser, { kind, start, end }: Token): boolean {
  return (kind === "word" || kind === "variable") && p.text.slice(start, end).includes(HOLE);
}

/** Applies a rule, and then comes back. `finish` goes on to where the rule ended. */
function attempt<T>(p: Parser, rule: (p: Parser) => T) {
  const back = p.mark();
  try {
    return { value: rule(p), finish: p.mark() };
  } catch (error) {
    if (!(error instanceof SyntaxFailure) || error.fatal) throw error;
    return undefined;
  } finally {
    back();
  }
}

/** Skips to the end of a clause. A hole before it may have begun the clause, and so repeats do not end it. */
export function skipClause(p: Parser, own = ""): void {
  for (let open = 0; !p.is("end") && !p.is("unclosed"); p.advance()) {
    const { key } = p.token;
    if (key === "(" || key === "case") open++;
    else if (key === ")" || key === "end") open--;
    if (open > 0 || (open === 0 && (key === ")" || key === "end"))) continue;
    if (open < 0 || key === ";" || key === "else" || (CLAUSE_WORDS.has(key) && key !== own)) return;
    const isPaging = key === "fetch" && p.previousKey.startsWith("row");
    if (!isPaging && atStatement(p)) return;
  }
}

/** A clause whose keyword has been read. `partly` stands in for one that has a hole or does not parse. */
export function clause<T>(
  p: Parser,
  keyword: string,
  rule: (p: Parser) => T,
  partly: (read: T | undefined, tokens: Token[]) => T,
): T {
  if (!p.isDynamic) return rule(p);
  const first = p.token;
  const read = attempt(p, rule);
  if (read && !p.text.includes(HOLE, first.start)) {
    read.finish();
    return read.value;
  }
  skipClause(p, keyword);
  const tokens = tokensSince(p, first);
  if (!read || tokens.some((token) => isBareHole(p, token))) return partly(read?.value, tokens);
  read.finish();
  return read.value;
}

/** A statement that starts with one of `CHANGE_WORDS`. Holes at its end are taken to belong to it. */
export function change(p: Parser, rule: (p: Parser) => Statement): Statement {
  const first = p.token;
  const read = attempt(p, rule);
  if (read) {
    read.finish();
    if (atHole(p)) skipStatement(p);
    const altersBlindly = read.value.kind === "alterTable" && hasHole(p.textFrom(first.start));
    return altersBlindly ? unreadHead(p, first) : read.value;
  }
  const head = unreadHead(p, first);
  p.advance();
  skipStatement(p);
  const has = (key: string) => tokensSince(p, first).some((token) => token.key === key);
  if (first.key === "insert" && !has("values")) {
    do if (p.acceptAny(INSERT_SOURCES)) skipStatement(p);
    while (p.at("select") && ["union", "all", "except", "intersect"].includes(p.previousKey));
  }
  if (has("output")) throw new SyntaxFailure("Its OUTPUT clause cannot be read.", first.start);
  return head;
}

function unreadHead(p: Parser, { key: verb, start, end }: Token): Statement {
  const back = p.mark();
  p.jump(end);
  const namesTable = p.acceptAny(TABLE_LEADS) || /^(insert|update|delete|merge)$/.test(verb);
  const table = namesTable && isName(p.token) ? attempt(p, objectName)?.value : undefined;
  back();
  return { kind: "unread", start, verb, ...(table && { table }) };
}

/** Passes the holes that follow the arguments of a call. Tells whether any hole can add arguments. */
export function skipOpenArguments(p: Parser, first: Token): boolean {
  if (atHole(p)) skipStatement(p);
  return p.isDynamic && tokensSince(p, first).some((token) => isBareHole(p, token));
}
