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

export class Lease {
  readonly connection: Connection;
  link: Link | undefined;
  /** The request that is running. */
  request: Request | undefined;
  /** Cleans the connection. If that fails, it is closed. */
  undo: (() => Promise<void>) | undefined;
  readonly #lender: Lender;

  constructor(connection: Connection) {
    this.connection = connection;
    this.#lender = connection as unknown as Lender;
  }

  /** The connection is alive, and inside a transaction. */
  get hasTransaction(): boolean {
    return this.link !== undefined && this.link.inTransaction && !this.link.closed;
  }

  /** `fail` can reject with another error than the driver's. */
  open(fail = (error: Error): Promise<never> => Promise.reject(error)): Promise<Link> {
    if (!this.#lender.connected)
      return fail(Object.assign(new Error(NOT_CONNECTED), { code: "ECONNCLOSED" }));
    return new Promise((resolve) => {
      this.#lender.acquire(this, (error, link) => {
        if (error) return resolve(fail(error));
        this.link = link;
        // Outside its transaction, a request would commit by itself.
        const hasEnded = isTransaction(this.connection) && !this.hasTransaction;
        resolve(hasEnded ? fail(transactionEnded()) : link);
      });
    });
  }

  /** The connection of a transaction, which others can go on using. */
  async peek(): Promise<Link> {
    return this.open().finally(() => this.link && this.#lender.release(this.link));
  }

  lendTo<User extends Request | Transaction>(user: User): User {
    (user as unknown as Lender).parent = lenderOf(this.link as Link, this.#lender);
    return user;
  }

  /** Binds a request, whose rows then come as arrays. */
  prepare({ parameters }: Statement, stream: boolean): Request {
    const request = this.connection.request() as Request & { arrayRowMode: boolean };
    request.stream = stream;
    request.arrayRowMode = true;
    parameters.forEach(({ name, value: { type, value }, output }) => {
      if (output) request.output(name, driverType(type), value);
      else request.input(name, driverType(type), value);
    });
    return (this.request = this.lendTo(request));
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
    if (!this.undo || link.closed) return this.#lender.release(link);
    return this.undo()
      .catch(() => link.close())
      .then(() => this.#lender.release(link));
  }
}
