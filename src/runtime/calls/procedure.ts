/** A procedure: its result sets, its outputs, and the stream of its rows. */
import { Execution, RETURN_COLUMN } from "../driver/execution.js";
import { ConcurrencyError } from "../errors.js";
import { IGNORED, isOpen, plausible, START } from "../results/matching.js";
import {
  advance,
  placesOf,
  readResultSets,
  readSet,
  type ArrivedSet,
} from "../results/result-sets.js";
import { rowReader } from "../results/rows.js";
import { ignore } from "../shared.js";
import type { AnyResult, Procedure } from "../signatures.js";
import type { Concurrency, ProcedureSpec, ResultSetSpec } from "../spec.js";
import type { UnknownRow } from "../types.js";
import type { Call } from "./call.js";
import { procedureStatement, readOutputs } from "./exec.js";
import { streamRows, wrapper } from "./wrapper.js";

export const procedure = <Params, Result extends AnyResult>(spec: ProcedureSpec) =>
  wrapper<Procedure<Params, Result>>({
    kind: "procedure",
    spec,
    statement: (call) => procedureStatement(call, spec),
    run: (call) => run(call, spec),
    stream: spec.resultSets?.length ? (call) => stream(call, spec) : undefined,
  });

async function run(call: Call, spec: ProcedureSpec): Promise<AnyResult> {
  const specs = spec.resultSets ?? [];
  const [sets, only] = [[] as ArrivedSet[], specs.length === 1 ? specs[0] : undefined];
  let outputRow: unknown[] | undefined;
  const reply = await new Execution(call, (columns) => {
    if (columns[0]?.name === RETURN_COLUMN) return (values) => (outputRow = values);
    // An only set is read as it arrives, so the driver's arrays are never kept.
    const read = sets.length === 0 && only?.columns && rowReader(call, only, columns);
    const rows: unknown[] = [];
    sets.push({ columns, rows, isRead: Boolean(read) });
    return read ? (values) => rows.push(read(values)) : (values) => rows.push(values);
  }).reply;
  const { rows, resultSets } = readResultSets(call, specs, sets);
  const { output, returnValue } = readOutputs(call, spec, reply, outputRow);
  const result = { rows, resultSets, output, returnValue, rowsAffected: reply.rowsAffected };
  if (spec.concurrency && Number(affectedCount(spec.concurrency, result) ?? 0) === 0)
    throw new ConcurrencyError(call.info.object, result);
  return result;
}

function affectedCount(source: Concurrency, result: AnyResult): unknown {
  if ("returnValue" in source) return result.returnValue;
  if ("output" in source) return (result.output as UnknownRow)[source.output];
  const firstRows = result.resultSets.map((rows) => Object(rows[0]) as UnknownRow);
  return firstRows.find((row) => Object.hasOwn(row, source.column))?.[source.column];
}

const readingOf = (spec?: ResultSetSpec) => JSON.stringify([spec?.columns, spec?.partial]);

async function* stream(call: Call, spec: ProcedureSpec): AsyncGenerator<unknown[], void, void> {
  const { resultSets: specs = [] } = spec;
  const required = specs.findIndex(({ optional }) => !optional);
  const candidates = required < 0 ? specs : specs.slice(0, required + 1);
  // Neither a document nor a conflict is known before the end.
  if (spec.concurrency || candidates.some(({ document }) => document))
    return yield (await run(call, spec)).rows;
  const sets: ArrivedSet[] = [];
  let paths = START;
  // Once only later sets can tell whether a set belongs to `rows`, the rest are kept until the end.
  let isHolding = false;
  // Only its values can tell unknown rows from another round of a set that repeats.
  const isDoubtful = specs.some(isOpen) && candidates.some(({ repeats }) => repeats);
  yield* streamRows(call, (emit) => (columns) => {
    if (columns[0]?.name === RETURN_COLUMN) return ignore;
    const set: ArrivedSet = { columns, rows: [] };
    if (sets.push(set) > 1 && isDoubtful) isHolding = true;
    if (!isHolding) {
      paths = advance(call, specs, paths, set, true);
      const targets = [...plausible(paths).values()].map(({ first, place }) =>
        first === place ? specs[place] : undefined,
      );
      isHolding = new Set(targets.map(readingOf)).size !== 1;
      const read = targets[0] && !isHolding && rowReader(call, targets[0], columns);
      if (!isHolding) return (values) => read && emit(read(values));
    }
    return (values) => set.rows.push(values);
  });
  if (!isHolding) return;
  const places = placesOf(call, specs, sets);
  const first = specs[places[0] ?? IGNORED];
  for (const [index, set] of sets.entries())
    if (first && places[index] === places[0]) yield readSet(call, first, set);
}
