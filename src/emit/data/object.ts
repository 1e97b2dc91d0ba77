import type { Override } from "../../config/index.js";
import {
  fullName,
  isBatch,
  KIND_LABELS,
  type DbObject,
  type Parameter,
} from "../../model/index.js";
import { qualifiedName } from "../../runtime/values/sql-types.js";
import { InputError } from "../../shared/errors.js";
import { singleLine } from "../../shared/plain-text.js";
import { didYouMean } from "../../shared/suggest.js";
import { upperFirst } from "../names.js";
import { type Context, withKeys, flagsText } from "./context.js";
import { planExactText } from "./exact-text.js";
import { parameterData, returnedValue } from "./parameters.js";
import type { Records } from "./records.js";
import { isOpen, resultSetsData, resultSetsType, rowsType, UNKNOWN_ROW } from "./result-sets.js";
import type { ObjectData, ValueData } from "./types.js";
import { valueTypesOf } from "./values.js";

export type Placement = Pick<
  ObjectData,
  "schemaIdentifier" | "identifier" | "variable" | "folder" | "file"
>;

export type Home = Pick<Placement, "schemaIdentifier" | "folder">;

export function objectData(
  object: DbObject,
  placement: Placement,
  records: Records,
  context: Context,
): ObjectData {
  const { schema, name, kind, description, returns = "unknown" } = object;
  const keyed = withKeys(object.parameters, context);
  const parameters = keyed.map(([parameter, key]) =>
    parameterData(parameter, key, kind === "query", context),
  );
  // The driver cannot carry a cursor, so the runtime declares one and discards it.
  const inputs = parameters.filter(({ type, fixed }) => type !== "cursor" && fixed === null);
  const outputs = keyed
    .filter(([{ type, output }]) => type !== "cursor" && output)
    .map(([parameter, key]) => returnedValue(parameter, key, context));
  const plan = planExactText(object, context);
  const resultSets = resultSetsData(object, plan, records.lineage, context);
  const { schemaIdentifier, identifier, variable, folder, file } = placement;
  const data: ObjectData = {
    schema,
    name,
    fullName: context.object,
    kind,
    description: description ?? null,
    schemaIdentifier,
    identifier,
    variable,
    folder,
    file,
    doc: objectDoc(object),
    parameters,
    inputs,
    outputs,
    resultSets,
    returns:
      kind === "scalarFunction"
        ? returnedValue({ name: "", type: returns }, "value", context)
        : null,
    paramsType: inputs.length > 0 ? context.typeName("Params") : null,
    outputType: outputs.length > 0 ? context.typeName("Output") : null,
    resultType: isBatch(object.kind) ? context.typeName("Result") : null,
    resultSetsType: resultSetsType(resultSets),
    rowsType: rowsType(resultSets),
    runtimeTypes: [],
    concurrency: null,
    convertResults: plan.convertResults,
    ownRuntimeTypes: [],
    runtimeValues: kind,
    recordImports: records.share(object, resultSets, context),
    typeImports: [],
    sql: object.sql ?? null,
    declarations: kind === "query" ? object.parameters.map(declarationOf).join(", ") : null,
    synonymFor: object.synonymFor ?? null,
    returnCodes: object.returnCodes ?? [],
    errors: (object.errors ?? []).map(({ number, message }) => ({
      number: number ?? null,
      message,
    })),
  };
  const signature = [
    ...inputs.flatMap((input) => input.table?.inputs ?? input),
    ...outputs,
    ...(data.returns ? [data.returns] : []),
  ];
  const own = [
    ...signature,
    ...resultSets.flatMap((set) => set.shared?.narrowed ?? set.columns ?? []),
  ];
  data.runtimeTypes = runtimeTypes(data, [
    ...signature,
    ...resultSets.flatMap((set) => set.columns ?? []),
  ]);
  data.ownRuntimeTypes = runtimeTypes(data, own);
  if (resultSets.some(({ shared }) => shared?.notNull.length)) data.runtimeValues += ", notNull";
  data.typeImports = context.imports.list(own);
  const { concurrency } = context.override ?? {};
  if (concurrency) data.concurrency = concurrencyText(data, concurrency);
  return data;
}

function declarationOf({ name, type, list, tableType }: Parameter): string {
  if (tableType) return `@${name} ${qualifiedName(tableType)} READONLY`;
  return `@${name} ${list ? "nvarchar(max)" : type}`;
}

function objectDoc(object: DbObject): string {
  const { kind, description, synonymFor, returnCodes, errors = [] } = object;
  const label = KIND_LABELS[kind];
  const title = synonymFor
    ? `Synonym \`${fullName(object)}\` for the ${label} \`${synonymFor}\`.`
    : `${upperFirst(label)} \`${kind === "query" ? object.name : fullName(object)}\`.`;
  const raised = errors.map(
    ({ number, message }) =>
      `\n- ${number === undefined ? "" : `${number}: `}${singleLine(message).trim()}`,
  );
  return [
    description,
    returnCodes ? `${title} Return codes: ${returnCodes.join(", ")}.` : title,
    raised.length > 0 && `Errors:${raised.join("")}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

function runtimeTypes(data: ObjectData, values: ValueData[]): string[] {
  const { kind, inputs, outputs, resultSets } = data;
  return [
    ...valueTypesOf(values),
    isBatch(data.kind) && "ProcedureResult",
    kind !== "view" && inputs.length === 0 && "NoParams",
    data.rowsType !== null && outputs.length === 0 && "NoOutput",
    resultSets.some(isOpen) && UNKNOWN_ROW,
  ]
    .filter((type) => type !== false)
    .sort();
}

/** A mistake here is an error and not a warning, since lost updates would go unnoticed. */
function concurrencyText(data: ObjectData, source: NonNullable<Override["concurrency"]>): string {
  const fail = (problem: string) =>
    new InputError(`overrides["${data.fullName}"].concurrency: ${problem}`);
  const keyIn = (values: ValueData[], what: string, given: string) => {
    const wanted = given.replace(/^@/, "").toLowerCase();
    const value =
      values.find(({ name }) => name.toLowerCase() === wanted) ??
      values.find(({ key }) => key === given);
    if (value) return value.key;
    const names = values.map(({ name, key }) => name || key);
    throw fail(`there is no ${what} "${given}".${didYouMean(given, names)}`);
  };
  if (!isBatch(data.kind)) throw fail("only a procedure or a query affects rows.");
  if ("output" in source)
    return flagsText({ output: keyIn(data.outputs, "output parameter", source.output) });
  if ("returnValue" in source) return flagsText(source);
  const columns = data.resultSets.flatMap((set) => set.columns ?? []);
  return flagsText({ column: keyIn(columns, "column", source.column) });
}
