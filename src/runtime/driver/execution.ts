/** Runs one request, under the call's deadline and signal. */
import type { Request } from "mssql";
import type { Call } from "../calls/call.js";
import { checkConnection, watch } from "../calls/options.js";
import { ignore } from "../shared.js";
import type { Column } from "../values/decode.js";
import { learn } from "./answers.js";
import { enter } from "./context.js";
import { errorOf } from "./failures.js";
import { Lease, type Statement } from "./lease.js";
import { isTransaction, isForeign, translateTypes, errorsIn, type DriverError } from "./mssql.js";
import { Queue, queueOf } from "./queue.js";

/** Called as each result set starts. Gives the function that takes its rows. */
export type Sink = (columns: Column[]) => (values: unknown[]) => void;

export interface Reply {
  output: Record<string, unknown>;
  returnValue?: unknown;
  rowsAffected: number[];
}

// A batch marks where its procedure starts and ends, so that its own row counts are left out.
export const START_MESSAGE = "sproc-gen:start";
/** The first column of the result set in which a batch returns its outputs. */
export const RETURN_COLUMN = "sproc-gen:return";

/** The request was never sent, since its transaction is not open. */
const REFUSALS: unknown[] = ["ENOTBEGUN", "EABORT"];

type Heard = ReturnType<typeof listen>;

export class Execution {
  /** Rejects at once when the call is stopped, while the driver may still be cancelling. */
  readonly reply: Promise<Reply>;
  /** Settles when the connection has been given back. */
  readonly released: Promise<Reply>;
  /** Why the call was stopped. */
  stopped: { reason: unknown } | undefined;
  readonly #call: Call;
  readonly #queue: Queue | undefined;
  /** Set while there is a request that can be cancelled. */
  #lease: Lease | undefined;

  constructor(call: Call, sink: Sink) {
    checkConnection(call.info.object, call.connection);
    const statement = call.definition.statement(call);
    this.#call = call;
    this.#queue = isTransaction(call.connection) ? queueOf(call.connection) : undefined;
    const race = watch(call.info.object, call.settings, (reason) => this.stop(reason));
    const run = () => this.#run(statement, sink);
    this.released = this.#queue?.run(run) ?? run();
    this.reply = race(this.released);
  }

  stop(reason: unknown): void {
    this.stopped ??= { reason };
    this.#lease?.request?.cancel();
  }

  /** In a transaction, a call that waits behind this one lifts the pause, or both would hang. */
  pause(): void {
    if (!this.stopped && (this.#queue?.length ?? 0) <= 1) this.#lease?.request?.pause();
  }

  resume(): void {
    this.#lease?.request?.resume();
  }

  async #run(statement: Statement, sink: Sink): Promise<Reply> {
    const call = this.#call;
    if (this.#queue?.failure) this.stop(this.#queue.failure.reason);
    if (this.stopped) throw this.stopped.reason;
    if (this.#queue) this.#queue.running = this;
    const lease = (this.#lease = new Lease(call.connection));
    let failed = true;
    try {
      if (call.question !== undefined || call.context || call.settings.reset)
        statement = await this.#setUp(lease, statement);
      lease.hasDeadline = call.settings.timeoutMs !== undefined;
      const request = lease.prepare(statement, true);
      if (isForeign(request)) await translateTypes(request);
      if (this.stopped) throw (this as Execution).stopped?.reason;
      const heard = listen(request, call, sink);
      const reply = (await request[statement.method as "execute"](statement.text)) as Reply;
      this.#lease = undefined;
      if (heard.unread || heard.errors.length > 0) throw await this.#blame(heard, lease);
      failed = false;
      reply.rowsAffected = heard.rowsAffected;
      return reply;
    } catch (error) {
      throw (this as Execution).stopped?.reason ?? error;
    } finally {
      this.#lease = undefined;
      const cleaning = lease.end(failed);
      if (cleaning) await cleaning;
    }
  }

  /** Asks what the request depends on, and sets the session context. Gives the request as it then is. */
  async #setUp(lease: Lease, statement: Statement): Promise<Statement> {
    const call = this.#call;
    const fail = (error: unknown) => Promise.reject(this.#failure(errorsIn(error), lease));
    const link = await lease.open().catch(fail);
    while (call.question !== undefined && !this.stopped) {
      await learn(lease, call.question).catch(fail);
      call.question = undefined;
      statement = call.definition.statement(call);
    }
    const { context, settings } = call;
    if (context || settings.reset) await enter(lease, link, context, settings.reset).catch(fail);
    return statement;
  }

  /** What to throw for a request that went wrong. */
  async #blame({ errors, unread }: Heard, lease: Lease): Promise<unknown> {
    const { link } = lease;
    if (!link || REFUSALS.includes(errors[0]?.code))
      return this.#failure(errorsIn(errors[0]), lease);
    // Babelfish does not tell the driver when a procedure begins or ends a transaction.
    if (errors.length > 0 && this.#call.effect && !link.closed) {
      const count = (await lease.ask("SELECT @@TRANCOUNT").catch(() => link.close()))?.[0]?.[0];
      if (typeof count === "number") link.inTransaction = count > 0;
    }
    const failure = errors.length > 0 && this.#failure(errors, lease);
    return unread && (!failure || errors[0]?.code === "ECANCEL") ? unread.error : failure;
  }

  #failure(errors: DriverError[], lease: Lease): Error {
    const error = errorOf(this.#call, errors);
    const wasRefused = REFUSALS.includes(errors[0]?.code);
    if (this.#queue && lease.link && !lease.hasTransaction && !wasRefused)
      this.#queue.failure ??= { reason: error };
    return error;
  }
}

/**
 * Every call uses the driver's events, which alone give rows by position without a copy, and every
 * error in order. Nothing may be thrown into the driver, so a sink's error is kept for the end.
 */
function listen(request: Request, call: Call, sink: Sink) {
  const errors: DriverError[] = [];
  const heard = { errors, rowsAffected: [] as number[], unread: null as { error: unknown } | null };
  let take: (values: unknown[]) => void = ignore;
  let isCounting = true;
  // No one else hears this request, and one function costs less than five listeners.
  request.emit = (event: string, value: unknown) => {
    const isReading = !heard.unread && errors.length === 0;
    try {
      switch (event) {
        case "row":
          if (isReading) take(value as unknown[]);
          break;
        case "recordset":
          isCounting = (value as Column[])[0]?.name !== RETURN_COLUMN;
          if (isReading) take = sink(value as Column[]);
          break;
        case "rowsaffected":
          if (isCounting) heard.rowsAffected.push(value as number);
          break;
        case "info":
          if ((value as DriverError).message === START_MESSAGE) heard.rowsAffected = [];
          else call.message(value as DriverError);
          break;
        case "error":
          errors.push(value as DriverError);
      }
    } catch (error) {
      heard.unread = { error };
      // A procedure is left to finish, so that it does not stop half-way through its writes.
      if (!call.effect) request.cancel();
    }
    return true;
  };
  return heard;
}
