/** One call of a wrapper: its settings, its hooks, and the errors that name it. */

import type { Context } from "../driver/context.js";
import type { Statement } from "../driver/lease.js";
import { type DriverError, serverMessage } from "../driver/mssql.js";
import { ValidationError, DriftError, ResultError } from "../errors.js";
import type { ObjectKind, ObjectSpec } from "../spec.js";
import type {
  Connection,
  ClientOptions,
  CallInfo,
  UnknownRow,
  CallOptions,
  CallOutcome,
} from "../types.js";
import { settingsOf, checkOptions } from "./options.js";

/** What a client passes to a wrapper in place of a bare connection. */
export type Session = { connection: Connection; defaults: ClientOptions };

/** What one wrapper does with a call. */
export interface Definition {
  kind: ObjectKind;
  spec: ObjectSpec;
  /** Checks the arguments, and builds the request. */
  statement: (call: Call) => Statement;
  run: (call: Call) => Promise<unknown>;
  /** Gives the rows in batches, so that each row passes through only one generator. */
  stream?: ((call: Call) => AsyncIterable<unknown[]>) | undefined;
}

const QUERY_OPTIONS = ["select", "where", "orderBy", "limit", "offset"];

export class Call {
  readonly definition: Definition;
  readonly info: CallInfo;
  readonly connection: Connection;
  /** As they were passed, with the query of a view or a table function. */
  readonly options: UnknownRow | undefined;
  readonly settings: CallOptions;
  /** What ran, for errors that come too late to stop it. */
  readonly effect: "procedure" | "query" | false;
  context: Context | undefined;
  /** No more rows than this are needed. */
  limit: number | undefined;
  /** A query whose answer can change the request, and that the server has yet to be asked. */
  question: string | undefined;
  /** A difference is only being looked for, so `onDrift` does not hear of it. */
  isProbing = false;
  #hasDrifted = false;
  #onEnd: ((outcome: CallOutcome) => void) | void = undefined;
  #start = 0;

  constructor(definition: Definition, target: Connection | Session, args: unknown[]) {
    const { kind, spec } = (this.definition = definition);
    const params = kind === "view" ? undefined : args[0];
    const options = kind === "view" ? args[0] : args[1];
    const session = (target as Partial<Session> | undefined)?.defaults && (target as Session);
    this.info = { object: `${spec.schema}.${spec.name}`, kind, params };
    this.connection = session ? session.connection : (target as Connection);
    this.options = (options ?? undefined) as UnknownRow | undefined;
    this.settings = settingsOf(session?.defaults ?? {}, options);
    this.effect = kind !== "procedure" ? false : "sql" in spec ? "query" : kind;
  }

  begin(): void {
    const { info, settings } = this;
    if (typeof settings.onCall === "function") this.#onEnd = settings.onCall(info);
    if (this.#onEnd) this.#start = performance.now();
    const isRowset = info.kind === "view" || info.kind === "tableFunction";
    this.context = checkOptions(info.object, this.options, settings, isRowset ? QUERY_OPTIONS : []);
  }

  message(message: DriverError): void {
    guarded(() => this.settings.onMessage?.(serverMessage(message), this.info));
  }

  end(failure?: { error: unknown }): void {
    const onEnd = this.#onEnd;
    if (typeof onEnd !== "function") return;
    guarded(() => onEnd({ durationMs: performance.now() - this.#start, ...failure }));
  }

  invalid(field: string, problem: string): ValidationError {
    return new ValidationError(this.info.object, field, problem);
  }

  /** Throws, unless `onDrift` takes the call's first difference. Then it gives `value` as it came. */
  drifted<Value>(difference: string, value?: Value): Value | undefined {
    if (this.#hasDrifted && !this.isProbing) return value;
    const error = new DriftError(this.info.object, `${difference}.`, this.effect);
    if (!this.settings.onDrift || this.isProbing) throw error;
    this.settings.onDrift(error, this.info);
    this.#hasDrifted = true;
    return value;
  }

  unreadable(problem: string): ResultError {
    return new ResultError(this.info.object, `${problem}.`, this.effect);
  }
}

/** A broken hook must not turn work that the server has done into a failure. */
function guarded(hook: () => void): void {
  try {
    hook();
  } catch (error) {
    process.emitWarning(error instanceof Error ? error : String(error));
  }
}
