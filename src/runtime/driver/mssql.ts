/** The parts of mssql and tedious that their typings leave out. Only this folder reaches into them. */
import * as mssql from "mssql";
import type { ServerMessage } from "../errors.js";
import { cached, ignore } from "../shared.js";
import type { Connection } from "../types.js";
import { nameOf, parseType } from "../values/sql-types.js";

/** A tedious connection. */
export interface Link {
  closed: boolean;
  inTransaction: boolean;
  /** A pool discards such a connection, where it would lend another on. */
  hasError?: boolean;
  config: {
    options: { useUTC: boolean; requestTimeout: number; connectionIsolationLevel: number };
  };
  reset(callback: (error?: Error | null) => void): void;
  cancel(): void;
  close(): void;
}

/** What a request or a transaction gets its connection from. */
export interface Lender {
  parent?: Lender | undefined;
  config: unknown;
  connected: boolean;
  collation?: { codepage?: string };
  acquire(requester: unknown, done: Acquired): void;
  release(link: Link): void;
}

export type Acquired = (error: Error | null, link: Link, config?: unknown) => void;

/** More of a request. `overrides` has its own timeout, from mssql 12 on. */
export type Borrower = { parent: Lender; arrayRowMode: boolean; overrides: object };

/** The fields of mssql's errors and `info` events. */
export interface DriverError {
  message: string;
  code?: string;
  number?: number;
  class?: number;
  state?: number;
  procName?: string;
  lineNumber?: number;
  precedingErrors?: DriverError[];
  originalError?: DriverError & { errors?: DriverError[] };
}

export function serverMessage(source: DriverError): ServerMessage {
  const { message, number, class: severity, state, procName, lineNumber: line } = source;
  return { message, number, severity, state, procedure: procName || undefined, line };
}

let loaded: typeof mssql | undefined;

/** An ES module finds mssql under `default`, and CommonJS without `esModuleInterop` does not. */
export const driver = () => (loaded ??= (Reflect.get(mssql, "default") ?? mssql) as typeof mssql);

export const isTransaction = (connection: Connection): connection is mssql.Transaction =>
  "commit" in connection;

export function poolOf(connection: Connection): Lender {
  let lender = connection as unknown as Lender;
  while (lender.parent) lender = lender.parent;
  return lender;
}

/** mssql does not give its version away, but this one is the first that can bind a bigint. */
export function isSupported(connection: Connection): boolean {
  try {
    return nameOf(connection.request().input("n", 1n).parameters["n"]?.type) === "int";
  } catch {
    return false;
  }
}

/** A pool of this one connection, which it never takes back. */
export function lenderOf(link: Link, parent?: Lender): Lender {
  const config = parent?.config ?? {};
  const acquire = (_: unknown, done: Acquired) => done(null, link, config);
  return { parent, config, connected: true, acquire, release: ignore };
}

export const isForeign = (request: object): boolean => !(request instanceof driver().Request);

/**
 * A request knows only the types of its own copy of mssql, and passes any others on to tedious. So
 * for a pool from another copy, a request of ours turns them into those of tedious, and is never sent.
 */
export function translateTypes({ parameters }: mssql.Request): Promise<unknown> {
  type Parameter = mssql.IRequestParameters[string];
  const callProcedure = (request: { parameters: Parameter[]; callback(): void }) => {
    for (const { name, type, value } of request.parameters)
      Object.assign(parameters[name] ?? {}, { type, value: value as unknown });
    request.callback();
  };
  const link = { callProcedure, on: ignore, removeListener: ignore } as unknown as Link;
  return Object.assign(new (driver().Request)(lenderOf(link) as never), { parameters }).execute(
    "p",
  );
}

/** The errors behind a rejection, oldest first. Those of a commit lie one level down. */
export function errorsIn(rejection: unknown): DriverError[] {
  const error = rejection as DriverError;
  if (error.precedingErrors) return [...error.precedingErrors, error];
  return [...(error.originalError?.errors ?? [error.originalError ?? error])];
}

export const transactionEnded = () =>
  Object.assign(new Error("The transaction has already ended."), { code: "EABORT" });

const driverTypes = /* @__PURE__ */ new Map<string, object>();

export const driverType = (text: string) => cached(driverTypes, text, sized) as mssql.ISqlType;

/** The driver's form of a type that it can send. Its own defaults for sizes lose data. */
function sized(text: string): object {
  const { name, family, size, scale } = parseType(text.endsWith(" READONLY") ? "tvp" : text);
  const type = Object.values(driver().TYPES).find((factory) => nameOf(factory) === name);
  if (family === "decimal") return { type, precision: size, scale };
  if (family === "date" || family === "time") return { type, scale: size };
  const isSized = family === "text" || family === "binary";
  return { type, ...(isSized && { length: Math.min(size, driver().MAX) }) };
}

/** Unless it expects a rollback, mssql throws inside tedious when the server answers a commit with one. */
export const commit = (transaction: mssql.Transaction): Promise<void> =>
  Object.assign(transaction, { _rollbackRequested: true }).commit();
