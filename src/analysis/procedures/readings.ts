/** Brings together the readings of one piece of dynamic SQL. */
import { groupBy } from "../../shared/group-by.js";
import { remember } from "../../shared/remember.js";
import type { Rows } from "../result-sets/rows.js";
import { groupAlike, mergeSets, withOptionalColumns } from "../result-sets/shapes.js";
import { formatType } from "../types/data-type.js";
import type { Field } from "../types/value.js";
import { stepsOfKind, type Step, type Tables } from "./steps.js";

/** What one of the texts does. */
export interface Reading {
  steps: Step[];
  /** The tables of the enclosing batch afterwards. */
  tables: Tables;
  /** For each query, where its first word stands among the constant pieces of the text. */
  origins: Map<Step, string>;
}

/** Equal for steps that send and call the same. */
export function signatureOf(steps: Step[], detail: "names" | "types" = "types"): string {
  const column = ({ name, type, neverNull }: Field) =>
    detail === "names" ? name : `${name} ${formatType(type)} ${neverNull}`;
  const sets = stepsOfKind(steps, "rows").map(({ rows: { relation, format } }) =>
    JSON.stringify(
      relation.open ? null : [format, relation.fields.map(column), relation.fields[0]?.json?.shape],
    ),
  );
  return [...sets, ...stepsOfKind(steps, "call").map(({ callee }) => callee.name)].join("\n");
}

/** The forms that one SELECT takes become one set, and readings that then do the same become one. */
export function mergeReadings(readings: Reading[]): Pick<Reading, "steps">[] {
  const starts = [...new Set(readings.flatMap(({ origins }) => [...origins.values()]))]
    .filter((one) => /\bselect\s+\S/i.test(one))
    .sort();
  // REPLACE cuts a constant in two, so one that only begins another is the same SELECT.
  const shortest = (origin = "") => starts.find((one) => origin.startsWith(one)) ?? origin;
  const queries = readings.flatMap(({ steps, origins }) => {
    const seen = new Map<string, number>();
    return stepsOfKind(steps, "rows").map((step) => {
      const origin = shortest(origins.get(step));
      seen.set(origin, (seen.get(origin) ?? 0) + 1);
      return { rows: step.rows, origin: `${seen.get(origin)} ${origin}` };
    });
  });
  const merged = new Map<Rows, Rows>();
  for (const group of groupBy(queries, ({ origin }) => origin).values()) {
    const kinds = groupAlike(group, ({ rows }) => rows).map((alike) =>
      alike.map(({ rows }) => rows),
    );
    const known = kinds.filter(([first]) => !first?.relation.open);
    const whole = withOptionalColumns(known.map(mergeSets));
    for (const forms of kinds) {
      const rows = (known.includes(forms) && whole) || mergeSets(forms);
      for (const form of forms) merged.set(form, rows);
    }
  }
  const ids = new Map<object, number>();
  const idOf = (item: object) => remember(ids, item, () => ids.size);
  const results = readings.map(({ steps }) => ({ steps: withRows(steps, merged) }));
  return [...new Map(results.map((reading) => [layoutOf(reading.steps, idOf), reading])).values()];
}

function withRows(steps: Step[], merged: Map<Rows, Rows>): Step[] {
  const within = (inner: Step[]) => withRows(inner, merged);
  return steps.map((step): Step => {
    switch (step.kind) {
      case "rows":
        return { ...step, rows: merged.get(step.rows) ?? step.rows };
      case "batch":
        return { ...step, steps: within(step.steps) };
      case "choice":
        return { ...step, options: step.options.map(within) };
      case "loop":
        return { ...step, body: within(step.body) };
      case "try":
        return { ...step, body: within(step.body), handler: within(step.handler) };
      default:
        return step;
    }
  });
}

/** Equal only for straight runs of the same sets. */
function layoutOf(steps: Step[], idOf: (item: object) => number): string {
  const part = (step: Step) => {
    if (step.kind === "batch") return layoutOf(step.steps, idOf);
    if (step.kind === "rows") return `rows ${idOf(step.rows)}`;
    return step.kind === "work" || step.kind === "assign" ? step.kind : idOf(step);
  };
  return steps.map(part).join();
}
