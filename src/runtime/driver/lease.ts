/** One connection, held for a call or a transaction, and handed back as it was found. */
import type { Request, Transaction } from "mssql";
import type { Connection } from "../types.js";
import type { Encoded } from "../values/encode.js";
import {
  isTransaction,
  transactionEnded,
  lenderOf,
  driverType,
  isForeign,
  translateTypes,
  type Acquired,
  type Borrower,
  type Link,
  type Lender,
} from "./mssql.js";

/** A request: the text of a batch or the name of a procedure, with its parameters. */
export interface Statement {
  method: "batch" | "query" | "execute";
  text: string;
  parameters: { name: string; value: Encoded; output?: boolean | undefined }[];
}

export const numbered = (values: Encoded[]): Statement["parameters"] =>
  values.map((value, index) => ({ name: `p${index + 1}`, value }));

const NOT_CONNECTED = "The pool is not connected: await connect(), and use it before close().";
const notConnected = () => Object.assign(new Error(NOT_CONNECTED), { code: "ECONNCLOSED" });

/** It stands between a request and the pool, and borrows when the first request asks it to. */
export class Lease implements Lender {
  readonly connection: Connection;
  readonly parent: Lender;
  readonly config: unknown;
  /** If the pool is not, `acquire` says so in better words than mssql has. */
  readonly connected = true;
  link: Link | undefined;
  /** The request that is running. */
  request: Request | undefined;
  /** The next request has a deadline of our own, so the driver's timer must not fire first. */
  hasDeadline = false;
  /** Cleans the connection. If that fails, it is closed. */
  undo: (() => Promise<void>) | undefined;
  /** The connection's own options, while a request runs with ours. */
  #usual: Pick<Link["config"]["options"], "useUTC" | "requestTimeout"> | undefined;

  constructor(connection: Connection) {
    this.parent = (this.connection = connection) as unknown as Lender;
    this.config = this.parent.config;
  }

  /** The connection is alive, and inside a transaction. */
  get hasTransaction(): boolean {
    return this.link !== undefined && this.link.inTransaction && !this.link.closed;
  }

  open(): Promise<Link> {
    return new Promise((resolve, reject) =>
      this.#borrow((error, link) => (error ? reject(error) : resolve(link))),
    );
  }

  /** The connection of a transaction, which others can go on using. */
  async peek(): Promise<Link> {
    return this.open().finally(() => this.link && this.parent.release(this.link));
  }

  #borrow(done: Acquired): void {
    if (this.link) return done(null, this.link);
    if (!this.parent.connected) return done(notConnected(), undefined as never);
    this.parent.acquire(this, (error, link) => {
      this.link = link;
      // Outside its transaction, a request would commit by itself.
      const hasEnded = isTransaction(this.connection) && !this.hasTransaction;
      done(error ?? (hasEnded ? transactionEnded() : null), link);
    });
  }

  acquire(_request: unknown, done: Acquired): void {
    this.#borrow((error, link) => {
      if (error) return done(error, link);
      const { options } = link.config;
      this.#usual = { useUTC: options.useUTC, requestTimeout: options.requestTimeout };
      // Local time cannot hold the hour that daylight saving skips.
      options.useUTC = true;
      if (this.hasDeadline) options.requestTimeout = 0;
      done(null, link, this.config);
    });
  }

  release({ config: { options } }: Link): void {
    ({ useUTC: options.useUTC, requestTimeout: options.requestTimeout } = this.#usual ?? options);
    this.#usual = this.request = undefined;
    this.hasDeadline = false;
  }

  /** The transaction keeps the connection's own options, since hand-written SQL can join it. */
  lendTo(transaction: Transaction): Transaction {
    return Object.assign(transaction, { parent: lenderOf(this.link as Link, this.parent) });
  }

  /** Binds a request, whose rows then come as arrays. */
  prepare({ parameters }: Statement, stream: boolean): Request {
    const request = this.connection.request() as Request & Borrower;
    request.stream = stream;
    request.arrayRowMode = true;
    request.parent = this;
    if (this.hasDeadline) request.overrides = {};
    for (const { name, value, output } of parameters)
      request[output ? "output" : "input"](name, driverType(value.type), value.value);
    return (this.request = request);
  }

  /** Runs a request of our own, and gives its rows. */
  async ask(text: string, values: Encoded[] = []): Promise<unknown[][]> {
    const method = values.length > 0 ? "query" : "batch";
    const request = this.prepare({ method, text, parameters: numbered(values) }, false);
    if (isForeign(request)) await translateTypes(request);
    return ((await request[method as "query"](text)).recordset as unknown[][] | undefined) ?? [];
  }

  /** Gives a promise only if the connection has to be cleaned first. */
  end(failed: boolean): Promise<void> | void {
    const { link } = this;
    if (!link) return;
    // A procedure that is cancelled or fails can leave its own transaction open, and the pool would
    // lend it on, locks and all. Closing the connection rolls it back.
    if (failed && !isTransaction(this.connection) && this.hasTransaction) link.close();
    if (!this.undo || link.closed) return this.parent.release(link);
    return this.undo()
      .catch(() => link.close())
      .then(() => this.parent.release(link));
  }
}
