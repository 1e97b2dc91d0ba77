/** Checks the options of a call or a transaction, and keeps to their deadline and signal. */

import type { Context } from "../driver/context.js";
import { isSupported } from "../driver/mssql.js";
import { ValidationError, TimeoutError } from "../errors.js";
import { isRecord } from "../shared.js";
import type { CallOptions, ClientOptions, Connection, UnknownRow } from "../types.js";
import { encode } from "../values/encode.js";
import { parseType } from "../values/sql-types.js";
import { isTimeZone } from "../values/zones.js";

type Rule = [isValid: (value: unknown) => boolean, problem: string];

const FUNCTION: Rule = [(value) => typeof value === "function", "must be a function"];
const BOOLEAN: Rule = [(value) => typeof value === "boolean", "must be a boolean"];

const RULES: Record<keyof CallOptions, Rule> = {
  signal: [(value) => "addEventListener" in Object(value), "must be an AbortSignal"],
  timeoutMs: [(value) => typeof value === "number" && !Number.isNaN(value), "must be a number"],
  onMessage: FUNCTION,
  onCall: FUNCTION,
  onDrift: FUNCTION,
  context: [isRecord, "must be an object"],
  reset: BOOLEAN,
  round: BOOLEAN,
  timeZone: [isTimeZone, 'must be a time zone, such as "Europe/Vienna"'],
  unknownKeys: [(value) => /^(ignore|refuse)$/.test(String(value)), 'must be "ignore" or "refuse"'],
};

/** The client's settings, less those that the options replace. */
export function settingsOf(defaults: ClientOptions, options: unknown): CallOptions {
  if (!isRecord(options)) return defaults;
  const usual = defaults as UnknownRow;
  return Object.fromEntries(Object.keys(RULES).map((key) => [key, options[key] ?? usual[key]]));
}

/** `options` can also have the keys in `more`. Gives the session context, as it is now. */
export function checkOptions(object: string, options: unknown, given: CallOptions, more: string[]) {
  const refuse = (field: string, problem: string) => new ValidationError(object, field, problem);
  if (options != null && !isRecord(options)) throw refuse("options", "must be an object");
  for (const key in options as object)
    if (!Object.hasOwn(RULES, key) && !more.includes(key)) throw refuse(key, "is not an option");
  for (const key in given) {
    const value = given[key as keyof CallOptions];
    const rule = RULES[key as keyof CallOptions];
    if (value != null && rule?.[0](value) === false) throw refuse(key, rule[1]);
  }
  if (!given.context) return undefined;
  // An undefined value is refused, since a tenant that was forgotten must not pass for none.
  return Object.entries(given.context).map(([key, item]): Context[0] => {
    const value = encode(item, parseType("sql_variant"));
    if (typeof value === "string") throw refuse(`context.${key}`, value);
    return [{ type: "nvarchar(4000)", value: key }, value];
  });
}

const unwatched = <Value>(work: Promise<Value>) => work;

/**
 * Calls `stop` when the deadline passes or the signal fires. Gives a function that makes a promise
 * reject at that moment, unless `stop` answered false.
 */
export function watch(object: string, options: CallOptions, stop: (why: unknown) => false | void) {
  const { signal, timeoutMs } = options;
  if (!signal && timeoutMs == null) return unwatched;
  let reject: (reason: unknown) => void;
  const stopped = new Promise<never>((_, fail) => (reject = fail));
  const end = (reason: unknown) => stop(reason) === false || reject(reason);
  const abort = () => end(signal?.reason);
  const expire = () => end(new TimeoutError(object, `timed out after ${timeoutMs} ms.`));
  const ms = timeoutMs ?? Infinity;
  const timer = ms > 0 && ms < 2 ** 31 ? setTimeout(expire, ms) : undefined;
  signal?.addEventListener("abort", abort);
  if (signal?.aborted) abort();
  else if (ms <= 0) expire();
  return <Value>(work: Promise<Value>) =>
    Promise.race([stopped, work]).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    });
}

const supported = /* @__PURE__ */ new WeakSet<object>();

export function checkConnection(object: string, connection: Connection): void {
  if (supported.has(connection)) return;
  const refuse = (problem: string) => new ValidationError(object, "connection", problem);
  if ("then" in Object(connection)) throw refuse("is a promise: await it first");
  if (typeof connection?.request !== "function")
    throw refuse("must be an mssql ConnectionPool or Transaction");
  if (!isSupported(connection)) throw refuse("is from an mssql older than 11.0.1: upgrade it");
  supported.add(connection);
}
