/**
 * Reads each form of connection string into the same keywords. A stray `;` or `@` can put part of
 * the password anywhere, so no message here repeats a value, or a key that could be such a part.
 */
import { parse } from "@tediousjs/connection-string";
import { InputError } from "../../shared/errors.js";
import { meaningOf, nearestKeyword, type Keyword } from "./keywords.js";

export type Settings = ReadonlyMap<Keyword, string>;

type Pair = [key: string, value: string];

const QUOTING =
  "Write keyword=value pairs with ; between them, and put a value that holds ; or begins with a " +
  "quote or a brace in double quotes.";
const ENCODING =
  "Write mssql://user:password@host:port/database?keyword=value, and percent-encode any " +
  "@ / ? # % & in the parts (@ is %40).";

/** Without the quotes that a shell or an environment file has left around it. */
export function unquoted(connectionString: string): string {
  return connectionString.trim().replace(/^(["'])(.*)\1$/s, "$2");
}

export function readSettings(connectionString: string): Settings {
  const text = unquoted(connectionString);
  const settings = new Map<Keyword, string>();
  for (const [key, value] of pairsOf(text)) {
    const meaning = meaningOf(key);
    if (meaning === undefined) throw unknownKeyword(key, text);
    if (meaning.kind === "refused" && value !== "" && !meaning.harmless?.test(value)) {
      const name = meaning.spelling;
      throw new InputError(`The connection keyword "${name}" is not supported. ${meaning.advice}`);
    }
    if (meaning.kind !== "honoured") continue;
    if (meaning.keyword !== "Password" && /(?:password|pwd)\s*=/i.test(value)) {
      throw new InputError(`The connection string lacks a ; after "${meaning.keyword}".`);
    }
    if (value === "") settings.delete(meaning.keyword);
    else settings.set(meaning.keyword, meaning.keyword === "Server" ? unescaped(value) : value);
  }
  return settings;
}

/** A string that is copied out of appsettings.json has every backslash twice. */
function unescaped(server: string): string {
  return server.replaceAll("\\\\", "").includes("\\") ? server : server.replaceAll("\\\\", "\\");
}

function pairsOf(text: string): Pair[] {
  if (/^mssql:\/\//i.test(text)) return urlPairs(text);
  // JDBC and Prisma put ordinary pairs after the host.
  const jdbc = /^(?:jdbc:)?sqlserver:\/\/(?=[^;/@]*(?:;|$))/i;
  if (jdbc.test(text)) return adoPairs(text.replace(jdbc, "Server="));
  if (/^[a-z\d+:]+:\/\//i.test(text)) {
    throw new InputError(`This kind of connection URL is not supported. ${ENCODING}`);
  }
  return adoPairs(text);
}

function adoPairs(text: string): Pair[] {
  // The parser drops trailing text that has no "=", which then joins this last key instead.
  const end = "end of text";
  let pairs: Map<string, string>;
  try {
    pairs = new Map(parse(`${text};${end}=`));
  } catch {
    throw new InputError(`The connection string is malformed. ${QUOTING}`);
  }
  pairs.delete(end);
  if ([...pairs.keys()].some((key) => key.includes(";"))) {
    throw new InputError(`The connection string has a part without "=". ${QUOTING}`);
  }
  // Entity Framework 6 wraps the real string in one of its own.
  const inner = pairs.get("provider connection string");
  if (inner !== undefined) return adoPairs(inner);
  // The parser keeps a repeated key in its first place, where a synonym after it would win.
  const keys = text.split(";").map((part) => part.split("=")[0]?.trim().toLowerCase());
  return [...pairs].sort(([a], [b]) => keys.lastIndexOf(a) - keys.lastIndexOf(b));
}

const URL_PARTS =
  /^mssql:\/\/(?:(?<user>[^:/?#]*)(?::(?<password>[^/?#]*))?@)?(?<server>[^@/?#]*)(?:\/(?<database>[^@/?#]*))?(?:\?(?<query>[^@#]*))?$/i;

/** `new URL` is no use here: it refuses `host\instance`, and reads the `+` of a password as a space. */
function urlPairs(text: string): Pair[] {
  const malformed = new InputError(`The connection URL is malformed. ${ENCODING}`);
  const parts: Record<string, string | undefined> | undefined = URL_PARTS.exec(text)?.groups;
  if (parts === undefined) throw malformed;
  const { query = "", ...named } = parts;
  const pairs = Object.entries(named).map(([key, value = ""]): Pair => [key, value]);
  for (const part of query.split("&").filter(Boolean)) {
    const equals = part.indexOf("=");
    if (equals < 1) throw malformed;
    pairs.push([part.slice(0, equals), part.slice(equals + 1)]);
  }
  try {
    return pairs.map(([key, value]) => [decodeURIComponent(key), decodeURIComponent(value)]);
  } catch {
    throw malformed;
  }
}

function unknownKeyword(key: string, text: string): InputError {
  if (/(?:^|;)\s*driver\s*=/i.test(text))
    return new InputError(
      'The connection string has a keyword that only its driver knows. Put "odbc:" before it.',
    );
  const nearest = nearestKeyword(key);
  const suggestion = nearest === undefined ? "" : ` Did you mean "${nearest}"?`;
  // An unquoted password may reach to the end of the string.
  const afterPassword = /(?:password|pwd|token)\s*=\s*(?![\s"'{])(.*)/is.exec(text)?.[1] ?? "";
  const couldBeSecret = afterPassword.toLowerCase().includes(key.toLowerCase());
  if (nearest === undefined && (couldBeSecret || !/^[a-z][a-z _]*$/i.test(key))) {
    return new InputError(
      "The connection string has an unknown keyword, which is not shown because it could be part " +
        `of the password. ${/^mssql:/i.test(text) ? ENCODING : QUOTING}`,
    );
  }
  const name = couldBeSecret ? "after the password" : `"${key}"`;
  return new InputError(`The connection keyword ${name} is not known.${suggestion}`);
}

/** The value of a keyword that takes one of a few words, which are matched in any case. */
export function choice<T>(
  settings: Settings,
  keyword: Keyword,
  choices: Record<string, T>,
): T | undefined {
  const value = settings.get(keyword)?.toLowerCase();
  if (value === undefined) return undefined;
  const chosen = Object.entries(choices).find(([word]) => word.toLowerCase() === value);
  if (chosen !== undefined) return chosen[1];
  const words = Object.keys(choices).filter((word) => !/^\d$/.test(word));
  throw new InputError(`The connection keyword "${keyword}" must be one of: ${words.join(", ")}.`);
}

export const BOOLEANS = { true: true, false: false, yes: true, no: false, 1: true, 0: false };
export const ENCRYPTION_MODES = { ...BOOLEANS, mandatory: true, optional: false, strict: "strict" };

export function wholeNumber(
  keyword: Keyword,
  value: string | undefined,
  [min, max]: readonly [number, number],
): number | undefined {
  if (value === undefined) return undefined;
  if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  throw new InputError(`The connection's "${keyword}" must be a whole number, ${min} to ${max}.`);
}
