/** Collects the parameters of one request, and any T-SQL that must run before its main statement. */

import { numbered, type Statement } from "../driver/lease.js";
import { LONG_TEXT, type Encoded } from "../values/encode.js";
import type { Call } from "./call.js";

/** The server allows 2,100, and sp_executesql takes two itself. */
const MAX_PARAMETERS = 2098;

export class Batch {
  readonly call: Call;
  readonly parameters: Encoded[] = [];
  /** The statements that come before the main one. */
  readonly setup: string[] = [];

  constructor(call: Call) {
    this.call = call;
  }

  /** Adds a parameter, and gives the expression that stands for it. */
  value(field: string, encoded: Encoded): string {
    if (this.parameters.length === MAX_PARAMETERS)
      throw this.call.invalid(field, `takes the call past ${MAX_PARAMETERS} SQL parameters`);
    const name = `@p${this.parameters.push(encoded)}`;
    return encoded.convert?.(name) ?? name;
  }

  /** Declares a variable, and gives its name. */
  variable(type: string, initial?: string): string {
    const name = `@v${this.setup.length + 1}`;
    this.setup.push(`DECLARE ${name} ${type}${initial === undefined ? "" : ` = ${initial}`}`);
    return name;
  }

  finish(main: string): Statement {
    const [text, parameters] = [[...this.setup, main].join(";\n"), numbered(this.parameters)];
    // The driver would declare a table type without quoting its name.
    if (!this.parameters.some(({ type }) => type.endsWith(" READONLY")))
      return { method: "query", text, parameters };
    const declarations = parameters.map(({ name, value }) => `@${name} ${value.type}`).join(", ");
    parameters.unshift(...executeSql(text, declarations));
    return { method: "execute", text: "sp_executesql", parameters };
  }
}

/** The first two arguments of sp_executesql. */
export const executeSql = (text: string, declarations: string): Statement["parameters"] => [
  { name: "stmt", value: { type: LONG_TEXT, value: text } },
  { name: "params", value: { type: LONG_TEXT, value: declarations } },
];
