import type { Module } from "../catalog/index.js";
import { isBatch, type DbObject, type Parameter, type ResultSet } from "../model/index.js";
import { tempTableKey } from "./hints.js";
import { rowOf, selectedColumn } from "./origins.js";
import { parametersOf } from "./parameters.js";
import { NO_INPUTS } from "./procedures/frame.js";
import type { Procedures } from "./procedures/index.js";
import type { Report } from "./report.js";
import type { Resolver } from "./resolver.js";
import { layoutOf } from "./result-sets/places.js";
import type { Place } from "./result-sets/rows.js";
import { partnersIn } from "./result-sets/shapes.js";
import { documentColumn } from "./result-sets/wire.js";
import { findSwitch, pinnedArguments } from "./switches.js";
import { formatType } from "./types/data-type.js";

/** Undefined when not even its parameters are known, since no call to it could be right. */
export function objectOf(
  module: Module,
  resolver: Resolver,
  procedures: Procedures,
  report: Report,
  fixed = resolver.hints(module)?.fixed,
): DbObject | undefined {
  const { schema, name, kind } = module;
  const definition = resolver.definition(module);
  const parameters = parametersOf(module, resolver, report);
  if (!parameters) {
    report.syntaxErrors(definition.errors, "omitted");
    if (definition.errors.length === 0 && definition.rows.open)
      report.omitted(definition.rows.open);
    return undefined;
  }

  const hints = resolver.hints(module);
  for (const parameter of parameters) pin(parameter, fixed?.(parameter));
  const isProcedure = isBatch(kind);
  const layout = isProcedure
    ? layoutOf(procedures.sent(module, pinnedArguments(parameters)))
    : undefined;
  const needs = isProcedure ? procedures.needs(module) : undefined;
  const returns = kind === "scalarFunction" ? resolver.returns(module) : undefined;
  const sets = layout?.places ?? (returns ? [] : [onlyPlace(module, resolver)]);
  const declared = returns ? undefined : hints?.resultSets;

  report.sets = sets;
  const untyped = sets.some(({ relation }) => relation.open);
  // Where the user or the server has supplied the rows, the body's errors cost nothing.
  const supplied = declared ?? module.server?.firstResultSet;
  if (untyped || !supplied) report.syntaxErrors(definition.errors, untyped ? "untyped" : "none");
  if (returns?.cause) report.unknownType("its value", returns.cause);
  if (!declared) report.resultSets();
  if (!declared && layout) {
    report.mixups(layout.mixups);
    const found = findSwitch(module, parameters, layout.places, procedures);
    if (found) report.unionSwitch(found);
  }
  report.callerTables(needs?.values() ?? []);
  // A body that was not read, or whose rows are declared, may use a table unseen.
  if (!declared && module.text !== null && definition.errors.length === 0) {
    const hinted = hints?.ownTempTables ?? Object.keys(hints?.tempTables ?? {});
    report.unusedTables(hinted.filter((table) => !needs?.has(tempTableKey(table))));
  }

  const description = module.descriptions?.own ?? definition.comment;
  return {
    schema,
    name,
    kind,
    ...(description && { description }),
    parameters,
    resultSets: declared ?? sets.map(resultSetOf),
    ...(returns && { returns: formatType(returns.type) }),
    ...outcomesOf(module, resolver),
  };
}

function outcomesOf(
  module: Module,
  resolver: Resolver,
): Pick<DbObject, "returnCodes" | "errors"> | undefined {
  const { outcomes } = resolver.definition(module);
  if (!outcomes?.isCutShort) return outcomes?.facts;
  return resolver.read(module, { ...NO_INPUTS, outlivesErrors: true }).outcomes?.facts;
}

function pin(parameter: Parameter, value: Parameter["fixed"]): void {
  if (value !== undefined) parameter.fixed = value;
}

function onlyPlace(module: Module, resolver: Resolver): Place {
  // The wrapper selects by name, and only the server knows the full name of a graph column.
  const { fields, open } = resolver.rowset(module);
  const relation = {
    fields: fields.filter(({ name }) => !/^\$(node|edge|from|to)_id$/.test(name)),
    open,
  };
  return { relation, site: { owner: module }, optional: false, repeats: false, neverFirst: false };
}

function isReordered({ relation: { fields }, forms = [] }: Place): boolean {
  return forms.some((form) => partnersIn(form, fields).some((partner, at) => partner !== form[at]));
}

function resultSetOf(rows: Place, index: number, all: Place[]): ResultSet {
  const {
    relation: { fields, open },
    format,
    optional,
    repeats,
    name,
    partial,
  } = rows;
  // After a set that always arrives, it goes without saying.
  const neverFirst =
    rows.neverFirst && all.slice(0, Math.max(index, 1)).every((set) => set.optional);
  const set = {
    ...(name && { name }),
    optional,
    ...(neverFirst && { neverFirst }),
    ...(repeats && { repeats }),
    ...(partial && !open && { partial }),
  };
  if (open) return { ...set, columns: null };
  const [field] = fields;
  if (!format || !field) {
    const columns = fields.map(selectedColumn);
    if (isReordered(rows)) return { ...set, columns, anyOrder: true };
    const source = rowOf(fields, columns);
    return { ...set, columns, ...(source && { rowOf: source }) };
  }
  const column = {
    name: documentColumn(format, field),
    type: formatType(field.type),
    nullable: true,
  };
  return {
    ...set,
    columns: [column],
    format,
    ...(format === "json" && { json: field.json?.shape ?? { kind: "unknown" } }),
  };
}
