/** Liquibase's formatted SQL, in which comments divide a file into changesets. */
import { escapeRegExp } from "../../../shared/escape-regexp.js";
import { outerSemicolons } from "../../../tsql/index.js";

const HEADER = /^\s*--\s*liquibase\s*formatted/i;
const CHANGESET = /^(?=[ \t]*--\s*changeset\s+(?:"[^"\n]+"|[^:\n]+):)/im;
const PROPERTY = /^[ \t]*--\s*property\s.*/gim;
/** Whatever speaks to Liquibase, and is not sent to the server. */
const DIRECTIVE =
  /^[ \t]*(?:--\s*(?:changeset|rollback|property|preconditions?|comment|validCheckSum)\b.*|\/\*\s*liquibase\s*rollback\s*$[^]*?\*\/)/gim;
const IGNORED_SPAN = /^--\s*ignoreLines:start[^]*?(?:^--\s*ignoreLines:end.*|$(?![^]))/gim;
const IGNORED_COUNT = /^--\s*ignoreLines:(\d+).*\n?/im;

export interface Changelog {
  /** The file, with all that does not run blanked out. */
  text: string;
  /** The offsets at which one batch ends and the next begins. */
  breaks: number[];
  properties: [name: string, value: string][];
}

/** Undefined for any other script. */
export function readChangelog(file: string): Changelog | undefined {
  if (!HEADER.test(file)) return undefined;
  const whole = withoutIgnoredLines(file);
  const properties = (whole.match(PROPERTY) ?? [])
    .filter(isForSqlServer)
    .map((line): [string, string] => [
      attribute(line, "name") ?? "",
      attribute(line, "value") ?? "",
    ]);
  const [lead = "", ...changesets] = whole.split(CHANGESET);
  let text = blank(lead);
  const breaks: number[] = [];
  for (const changeset of changesets) {
    const [heading = ""] = changeset.split("\n", 1);
    const runs = isForSqlServer(heading) && attribute(heading, "ignore")?.toLowerCase() !== "true";
    const { sql, ends } = divided(
      runs ? changeset.replace(DIRECTIVE, blank) : blank(changeset),
      heading,
    );
    for (const end of [0, ...ends]) breaks.push(text.length + end);
    text += sql;
  }
  return { text, breaks, properties };
}

/** GO is left for the reader of scripts, which knows it anyway. */
function divided(sql: string, heading: string): { sql: string; ends: number[] } {
  const delimiter =
    attribute(heading, "endDelimiter")?.replace(/^\\n|(?<=[^$])\$$|\\(?=\W)/g, "") ?? ";";
  if (delimiter === ";") {
    const splits = attribute(heading, "splitStatements")?.toLowerCase() !== "false";
    return { sql, ends: splits ? outerSemicolons(sql) : [] };
  }
  if (/^(go)?$/i.test(delimiter)) return { sql, ends: [] };
  // A slash or a word is a delimiter only on a line of its own.
  const before = /^[/\w]/.test(delimiter) ? String.raw`(?<=^[ \t]*)` : "";
  const pattern = new RegExp(String.raw`${before}${escapeRegExp(delimiter)}[ \t]*$`, "gim");
  return {
    sql: sql.replace(pattern, blank),
    ends: Array.from(sql.matchAll(pattern), ({ index }) => index),
  };
}

function withoutIgnoredLines(file: string): string {
  let text = file.replace(IGNORED_SPAN, blank);
  for (let match; (match = IGNORED_COUNT.exec(text));) {
    const lines = text.slice(match.index).split("\n", Number(match[1]) + 1);
    const end = match.index + lines.join("\n").length;
    text = text.slice(0, match.index) + blank(lines.join("\n")) + text.slice(end);
  }
  return text;
}

function attribute(line: string, name: string): string | undefined {
  const [, quoted, bare] =
    new RegExp(String.raw`\s${name}:(?:"([^"]*)"|(\S*))`, "i").exec(line) ?? [];
  return quoted ?? bare;
}

/** `dbms:oracle,mssql`, or `dbms:!oracle`. */
function isForSqlServer(line: string): boolean {
  const names = attribute(line, "dbms")?.toLowerCase().split(",") ?? [];
  const wanted = names.filter((name) => !name.startsWith("!"));
  if (names.includes("!mssql")) return false;
  return wanted.length === 0 || wanted.includes("mssql") || wanted.includes("all");
}

/** Keeps every offset and line. */
const blank = (text: string) => text.replace(/[^\r\n]/g, " ");
