/** Checks the parameters of a procedure or function. */
import type { ObjectSpec, ParameterFlags } from "../spec.js";
import { type Encoded } from "../values/encode.js";
import type { Call } from "./call.js";
import { encodeField, inputsOf, recordOf, valueOf, type Input } from "./fields.js";
import type { Batch } from "./statement.js";
import { encodeList, encodeTable, tableInBatch, type TableValue } from "./tables.js";

/** With neither a value nor a table, the argument was left out. */
export interface Argument {
  parameter: Input<ParameterFlags>;
  value: Encoded | undefined;
  table: TableValue | undefined;
}

export function argumentsOf(call: Call, spec: ObjectSpec): Argument[] {
  const { list, keys } = inputsOf(spec.parameters);
  const params = recordOf(call, "", call.info.params ?? {}, keys);
  const args: Argument[] = [];
  for (const parameter of list) {
    const { key, flags } = parameter;
    const passed = flags.fixed === undefined ? valueOf(params, parameter) : flags.fixed;
    const given = passed === undefined ? flags.fallback : passed;
    let value, table;
    if (flags.table) table = encodeTable(call, key, given === undefined ? [] : given, flags.table);
    else if (given === null && flags.notNull) throw call.invalid(key, "cannot be null");
    else if (given !== undefined)
      value = (flags.list ? encodeList : encodeField)(call, key, given, parameter);
    else if (!flags.optional && !flags.output) throw call.invalid(key, "is required");
    args.push({ parameter, value, table });
  }
  return args;
}

/** The call of a function, whose arguments go by position. */
export function argumentList(batch: Batch, spec: ObjectSpec): string {
  const operands = argumentsOf(batch.call, spec).map(({ parameter: { key }, value, table }) =>
    table ? tableInBatch(batch, table) : value ? batch.value(key, value) : "DEFAULT",
  );
  return `(${operands.join(", ")})`;
}
