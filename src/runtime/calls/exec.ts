/** Calls a procedure: by plain RPC where that is exact, and otherwise through a batch. */
import { RETURN_COLUMN, START_MESSAGE, type Reply } from "../driver/execution.js";
import type { Statement } from "../driver/lease.js";
import { cached } from "../shared.js";
import type { ProcedureSpec } from "../spec.js";
import { EXACT_DIGITS } from "../values/decimals.js";
import { decoderFor, selectAs } from "../values/decode.js";
import { isExactText, parseType, qualifiedName, quote, quoteText } from "../values/sql-types.js";
import { argumentsOf, type Argument } from "./arguments.js";
import type { Call } from "./call.js";
import { resultSetsClause } from "./converted-results.js";
import { encodeField, inputsOf } from "./fields.js";
import { executeSql, Batch } from "./statement.js";
import { tableInBatch } from "./tables.js";

/** The driver cannot bind an output of these types. */
const BATCH_OUTPUTS = /^(xml|json|vector|sql_variant|hierarchyid|geography|geometry|cursor)$/;

const names = /* @__PURE__ */ new WeakMap<ProcedureSpec, string>();

export function procedureStatement(call: Call, spec: ProcedureSpec): Statement {
  const args = argumentsOf(call, spec);
  const { sql, declarations = "" } = spec;
  const text = sql ? "sp_executesql" : cached(names, spec, qualifiedName);
  const parameters = sql ? executeSql(sql, declarations) : [];
  if (spec.convertResults || !args.every(isDirect) || (sql && args.some(isTaken)))
    return inBatch(new Batch(call), spec, { method: "execute", text, parameters }, args);
  for (const { parameter, value, table } of args) {
    const { key, name, flags } = parameter;
    const sent =
      table?.direct ?? value ?? (flags.output && encodeField(call, key, null, parameter));
    if (sent) parameters.push({ name, value: sent, output: flags.output });
  }
  return { method: "execute", text, parameters };
}

/** sp_executesql has a parameter of this name itself. */
const isTaken = ({ parameter }: Argument) => /^(stmt|params)$/i.test(parameter.name);

/** Whether RPC carries the argument exactly, there and back. */
function isDirect({ parameter: { name, type, flags }, value, table }: Argument): boolean {
  // The driver keeps parameters in a plain object, which loses this one.
  if (name === "__proto__" || value?.convert) return false;
  if (table) return table.direct !== undefined;
  if (!flags.output) return value !== undefined || flags.default === undefined;
  if (BATCH_OUTPUTS.test(type.name)) return false;
  if (isExactText(type, flags.as) && (type.size > EXACT_DIGITS || type.family === "date"))
    return false;
  // An output comes back as the type that it went in as, and it goes in as NULL if left out.
  return value ? parseType(value.type).scale === type.scale : flags.default === undefined;
}

/** `start` has the procedure's name, and the arguments that go by position. */
function inBatch(batch: Batch, spec: ProcedureSpec, start: Statement, args: Argument[]): Statement {
  const status = batch.variable("int");
  const selected = [`${status} AS ${quote(RETURN_COLUMN)}`];
  const passed = start.parameters.map(({ name, value }) => ` ${batch.value(name, value)}`);
  for (const { parameter, value, table } of args) {
    const { key, name, type, flags } = parameter;
    // A parameter's name cannot be quoted.
    if (!/^[\p{L}\p{N}\p{M}\p{Pc}@#$]+$/u.test(name))
      throw batch.call.invalid(key, "has no valid name in SQL");
    let operand = table ? tableInBatch(batch, table) : value && batch.value(key, value);
    if (flags.output) {
      const isOwnType = type.family === "decimal" || BATCH_OUTPUTS.test(type.name);
      const sent = isOwnType ? undefined : (value ?? encodeField(batch.call, key, null, parameter));
      operand = batch.variable(sent?.type ?? type.text, operand ?? literalOf(flags.default));
      if (isReadBack(parameter))
        selected.push(`${selectAs(operand, type, flags.as)} AS ${quote(name)}`);
      operand += " OUTPUT";
    } else if (value?.convert) operand = batch.variable(type.text, operand);
    else if (!value && flags.default) operand = batch.variable(type.text, literalOf(flags.default));
    if (operand !== undefined) passed.push(` @${name} = ${operand}`);
  }
  const clause = spec.convertResults ? resultSetsClause(batch.call, spec) : "";
  const exec = `EXEC ${status} = ${start.text}${passed.join(",")}${clause}`;
  return batch.finish(`PRINT '${START_MESSAGE}';\n${exec};\nSELECT ${selected.join(", ")}`);
}

/** A default is a literal, or a bare word that stands for a string. Anything else stays text too. */
function literalOf(text: string | undefined): string | undefined {
  const literal = /^(N?'([^']|'')*'|0x[\da-f]*|[+-]?\$?[\d.]+(e[+-]?\d+)?|NULL|@@\w+)$/i;
  if (text === undefined || literal.test(text)) return text;
  return quoteText(text.replace(/^["[](.*)["\]]$/s, "$1"));
}

const isReadBack = ({ type, flags }: Argument["parameter"]): boolean =>
  flags.output === true && type.name !== "cursor";

/** The outputs and the return value: from the batch's last row if there is one, else from the RPC. */
export function readOutputs(call: Call, spec: ProcedureSpec, reply: Reply, row?: unknown[]) {
  const returnValue = Number((row ? row[0] : reply.returnValue) ?? 0);
  const outputs = inputsOf(spec.parameters).list.filter(isReadBack);
  if (outputs.length === 0) return { output: {}, returnValue };
  const entries = outputs.map(({ key, name, type, flags }, index): [string, unknown] => {
    const value = row ? row[index + 1] : reply.output[name];
    if (value === undefined) call.drifted(`output parameter ${name} did not come back`);
    const decode = value != null && decoderFor(call, `output ${name}`, type, type, flags);
    return [key, decode ? decode(value, call) : value];
  });
  return { output: Object.fromEntries(entries), returnValue };
}
