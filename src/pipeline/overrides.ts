import { declaredColumns, type Hints } from "../analysis/index.js";
import { memberKey, type Override, type Overrides } from "../config/index.js";
import {
  fullName,
  isBatch,
  isFullyTyped,
  isRowOf,
  warning,
  type Column,
  type DbObject,
  type Diagnostic,
  type DiagnosticCode,
  type ResultSet,
} from "../model/index.js";
import { InputError } from "../shared/errors.js";
import { didYouMean } from "../shared/suggest.js";
import { fixedValue } from "./fixed.js";

/** Causes of unknown rows, which no longer matter once overrides have typed the whole object. */
const SETTLED_BY_TYPES = new Set<DiagnosticCode>([
  "describe-failed",
  "dynamic-sql",
  "recursive-call",
  "unknown-expression",
  "unresolved-column",
  "unresolved-object",
  "untyped-json",
]);

/** What the analyser has to know beforehand, because other objects can depend on it. */
export function hintsOf(name: string, { tempTables, resultSets, fixed, own }: Overrides): Hints {
  for (const [table, text] of Object.entries(tempTables ?? {})) {
    columnsIn(text, name, `tempTables["${table}"]`);
  }
  const declared = resultSets && declaresAll(resultSets) && overrideSets([], resultSets, name);
  return {
    ...(tempTables && { tempTables, ownTempTables: Object.keys(own.tempTables ?? {}) }),
    ...(declared && { resultSets: declared }),
    fixed: (parameter) => fixedValue(fixed, parameter, name),
  };
}

/**
 * Changes the object in place, and returns its diagnostics as they then stand. Applying an override
 * twice changes nothing, so a snapshot gives the same client as its source under the same config.
 */
export function applyOverride(
  object: DbObject,
  override: Overrides,
  diagnostics: Diagnostic[],
): Diagnostic[] {
  const name = fullName(object);
  const { own } = override;
  const unused = pinParameters(object, override);

  if (override.resultSets) {
    object.resultSets = overrideSets(object.resultSets, override.resultSets, name);
    checkSetCount(object);
    if (own.resultSets && override.resultSets.length > object.resultSets.length) {
      unused.push(
        `The override lists ${override.resultSets.length} result sets, but there are ` +
          `${object.resultSets.length}. Give a set its columns to declare it.`,
      );
    }
  }

  const typed = new Set<string>();
  const names = object.resultSets.flatMap((set) => set.columns ?? []).map((column) => column.name);
  for (const [key, change] of Object.entries(override.columns ?? {})) {
    const matches = (other: string) => other.toLowerCase() === key.toLowerCase();
    if (!names.some(matches) && own.columns?.[key])
      unused.push(`There is no column "${key}".${didYouMean(key, names)}`);
    const type = change.type && typeIn(change.type, name, `columns["${key}"].type`);
    if (type) typed.add(key.toLowerCase());
    object.resultSets = object.resultSets.map((set) => {
      if (!set.columns) return set;
      const columns = set.columns.map((column) =>
        matches(column.name) ? changeColumn(column, type, change.nullable) : column,
      );
      const changed = { ...set, columns };
      if (!isRowOf(columns, set.columns)) delete changed.rowOf;
      return changed;
    });
  }

  const complete = (override.resultSets ?? override.columns) && isFullyTyped(object);
  const isSettled = ({ code, column }: Diagnostic) =>
    (SETTLED_BY_TYPES.has(code) && complete) ||
    (code === "ambiguous-result-sets" && override.resultSets && declaresAll(override.resultSets)) ||
    (column !== undefined && typed.has(column.toLowerCase()));
  return [
    ...diagnostics.filter((diagnostic) => !isSettled(diagnostic)),
    ...unused.map((message) => warning("unused-override", name, message)),
  ];
}

/** Gives a synonym what the overrides say of its target, but for the parameters that its own pin. */
export function applyTargetOverride(
  synonym: DbObject,
  inherited: Overrides,
  own: Overrides | undefined,
): void {
  const pinned = Object.keys(own?.fixed ?? {}).map(memberKey);
  const fixed = Object.entries(inherited.fixed ?? {}).filter(
    ([key]) => !pinned.includes(memberKey(key)),
  );
  // Whatever is wrong with them is told of the target.
  applyOverride(synonym, { ...inherited, fixed: Object.fromEntries(fixed) }, []);
}

/** The analyser has done this already, unless the source is a snapshot. Gives what matches nothing. */
function pinParameters(object: DbObject, { fixed, own }: Overrides): string[] {
  const name = fullName(object);
  for (const parameter of object.parameters) {
    const value = fixedValue(fixed, parameter, name);
    if (value === undefined) continue;
    if (parameter.fixed !== undefined && parameter.fixed !== value) {
      throw new InputError(
        `The snapshot has the result sets of ${name} for @${parameter.name} = ${JSON.stringify(parameter.fixed)}, ` +
          `but the config fixes it at ${JSON.stringify(value)}. Make the snapshot again with this config.`,
      );
    }
    parameter.fixed = value;
  }
  const names = object.parameters.map((parameter) => parameter.name);
  return Object.keys(own.fixed ?? {})
    .filter((key) => !names.some((other) => memberKey(other) === memberKey(key)))
    .map((key) => `There is no parameter "${key}" to fix.${didYouMean(key, names)}`);
}

type SetOverrides = NonNullable<Override["resultSets"]>;

function declaresAll(overrides: SetOverrides): boolean {
  return overrides.every((set) => set.columns !== undefined);
}

/** A list that gives every set's columns replaces the inferred sets. Any other patches them by place. */
function overrideSets(inferred: ResultSet[], overrides: SetOverrides, object: string): ResultSet[] {
  const sets = declaresAll(overrides) ? [] : [...inferred];
  for (const [index, { name, optional, columns }] of overrides.entries()) {
    const set =
      columns === undefined
        ? sets[index]
        : { optional: false, columns: columnsIn(columns, object, `resultSets[${index}].columns`) };
    if (set === undefined) break;
    const patched: ResultSet = {
      ...set,
      ...(name && { name }),
      optional: optional ?? set.optional,
    };
    if (index === 0 && !patched.optional) delete patched.neverFirst;
    sets[index] = patched;
  }
  return sets;
}

function checkSetCount(object: DbObject): void {
  const isScalar = object.kind === "scalarFunction";
  if (isBatch(object.kind) || object.resultSets.length === (isScalar ? 0 : 1)) return;
  const rule = isScalar
    ? "a scalar function has no result sets"
    : "a view or table function has exactly one result set";
  throw new InputError(`overrides["${fullName(object)}"].resultSets: ${rule}.`);
}

function changeColumn(
  column: Column,
  type: string | undefined,
  nullable: boolean | undefined,
): Column {
  const changed = { ...column, type: type ?? column.type, nullable: nullable ?? column.nullable };
  if (nullable !== undefined) delete changed.neverNull;
  if (changed.type !== column.type) {
    delete changed.values;
    delete changed.anyCase;
    delete changed.aliasType;
    delete changed.source;
  }
  return changed;
}

function typeIn(text: string, object: string, key: string): string {
  const [column, ...rest] = columnsIn(`value ${text}`, object, key);
  if (column && rest.length === 0) return column.type;
  throw new InputError(`overrides["${object}"].${key}: expected one SQL type.`);
}

function columnsIn(text: string, object: string, key: string): Column[] {
  try {
    return declaredColumns(text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`overrides["${object}"].${key}: ${error.message}`);
  }
}
