import type { Definitions } from "./definitions.js";
import type { Diagnostic } from "./diagnostic.js";
import type { Table } from "./tables.js";

/** The newest format of a snapshot. */
export const FORMAT_VERSION = 2;

/** Everything that a client is generated from. Its JSON form is a snapshot. */
export interface Model {
  /** The oldest format that can hold it. */
  formatVersion: 1 | typeof FORMAT_VERSION;
  /** Sorted by schema and name. */
  objects: DbObject[];
  /** Sorted by schema and name. */
  tables: Table[];
  /** Absent from the snapshots of releases that wrote no tables. */
  definitions?: Definitions;
  diagnostics: Diagnostic[];
}

export type ObjectKind = "procedure" | "view" | "tableFunction" | "scalarFunction" | "query";

export const KIND_LABELS: Record<ObjectKind, string> = {
  procedure: "procedure",
  view: "view",
  tableFunction: "table function",
  scalarFunction: "scalar function",
  query: "query",
};

export interface QualifiedName {
  schema: string;
  name: string;
}

export interface DbObject extends QualifiedName {
  kind: ObjectKind;
  description?: string;
  /** The text of a query, to be sent through sp_executesql. Its `schema` is the namespace of queries. */
  sql?: string;
  parameters: Parameter[];
  /** In the order they can arrive. Views and table functions have one, scalar functions none. */
  resultSets: ResultSet[];
  /** The type of a scalar function's value. */
  returns?: SqlType;
  /** The constant RETURN values in a procedure's own text, sorted. Absent if there is none but 0. */
  returnCodes?: number[];
  /** What a procedure's own text throws or raises, in the order of that text. */
  errors?: RaisedError[];
  /** The object is a synonym with the signature of this target: `schema.name`, after its database if that is another. */
  synonymFor?: string;
}

export interface RaisedError {
  /** THROW gives one. RAISERROR with a text does not. */
  number?: number;
  message: string;
}

/**
 * A base system type as the server spells it: lower case, with its size and no spaces, such as
 * `decimal(19,4)`, `nvarchar(max)`, `datetime2(7)` or `timestamp`. `unknown` when it is not known.
 */
export type SqlType = string;

export interface Parameter {
  /** Without the `@`. */
  name: string;
  /** Also `table` for a table-valued parameter, and `cursor`. */
  type: SqlType;
  output: boolean;
  /** The parameter has a default. */
  optional: boolean;
  /** The default as T-SQL text. */
  default?: string;
  /** A natively compiled module declares the parameter NOT NULL. */
  notNull?: true;
  /** The routine shows that it expects NULL here, or its body cannot be read. */
  takesNull?: true;
  /** The server wants it encrypted, which the driver cannot do. */
  encrypted?: true;
  /** `schema.name` of the alias type that it is declared with. */
  aliasType?: string;
  tableType?: TableType;
  /** A query takes an array of `type`, which its text reads from one JSON array of strings. */
  list?: true;
  /** A query only compares it. As a pattern or a limit, its `type` is not held to the column's length. */
  bound?: true;
  /** An override pins it to this value, and the result sets are those that then arrive. */
  fixed?: FixedValue;
  description?: string;
}

export type FixedValue = string | number | boolean | null;

export interface TableType extends QualifiedName {
  /** Null when the source does not define the type. */
  columns: TableTypeColumn[] | null;
}

/** What is known of a column's values, besides their type. */
export interface ValueFacts {
  /** `schema.name` of its alias type. */
  aliasType?: string;
  /** The only values besides NULL that can arrive, as the driver gives them. */
  values?: (string | number)[];
  /** Other spellings of `values` can arrive too, which the collation takes as equal: `NEW`, `new `. */
  anyCase?: true;
  /** It is under Always Encrypted, so its type is that of the ciphertext. */
  encrypted?: true;
}

export interface TableTypeColumn extends ValueFacts {
  name: string;
  type: SqlType;
  nullable: boolean;
  hasDefault?: true;
  /** The server supplies the value, so a caller cannot. */
  generated?: "identity" | "computed" | "rowversion";
  description?: string;
}

export interface ResultSet {
  /** Given by an override. */
  name?: string;
  /** A call can succeed without this set arriving. */
  optional: boolean;
  /** Whenever the set arrives, an earlier one has too, even though all of those are optional. */
  neverFirst?: true;
  /** The set can arrive more than once in a call, as from a loop. */
  repeats?: true;
  /** Null when they cannot be known; such a set may also stand for several. */
  columns: Column[] | null;
  /** The statements that send it list its columns in different orders. */
  anyOrder?: true;
  /** Its columns are those of an `IF 1 = 0` stub, so further columns and sets can arrive. */
  partial?: true;
  /** The set is one FOR JSON or FOR XML document, and `columns` is the one column that carries it. */
  format?: "json" | "xml";
  /** The whole document of a FOR JSON set. */
  json?: JsonShape;
  /** The table or view that it selects exactly the columns of. Fewer of them may be nullable. */
  rowOf?: QualifiedName;
}

export interface Column extends ValueFacts {
  /** Empty for an unnamed column. */
  name: string;
  type: SqlType;
  /** What SQL Server would report. */
  nullable: boolean;
  /** Reported as nullable, but proved never to be NULL. */
  neverNull?: true;
  /** Not every call selects it. */
  optional?: true;
  description?: string;
  /** `schema.name.column` of the table's or view's column that it is, unchanged. */
  source?: string;
}

export type JsonShape =
  | { kind: "value"; type: SqlType }
  | { kind: "array"; items: JsonShape }
  | { kind: "object"; members: JsonMember[] }
  | { kind: "unknown" };

export interface JsonMember {
  name: string;
  shape: JsonShape;
  /** The member can be left out, as FOR JSON does with NULL. */
  optional: boolean;
  /** The member can be `null`, under INCLUDE_NULL_VALUES. */
  nullable: boolean;
}

/** The object of this database that a synonym stands for, whose overrides apply to it too. */
export function targetOf({ synonymFor }: DbObject): QualifiedName | undefined {
  const [schema, name, further] = synonymFor?.split(".") ?? [];
  return schema && name && further === undefined ? { schema, name } : undefined;
}

/** The name that diagnostics, filters and overrides know an object by. */
export function fullName({ schema, name }: QualifiedName): string {
  return `${schema}.${name}`;
}

/** A release that reads only format 1 would pass over what format 2 adds, and generate a wrong client. */
export function formatVersionOf(objects: readonly DbObject[]): Model["formatVersion"] {
  const needsNewer = ({ kind, parameters, resultSets }: DbObject) =>
    kind === "query" ||
    parameters.some(({ fixed }) => fixed !== undefined) ||
    resultSets.some(
      ({ anyOrder, columns }) => anyOrder ?? columns?.some(({ optional }) => optional),
    );
  return objects.some(needsNewer) ? FORMAT_VERSION : 1;
}

/** Its body is a batch, which can send any number of result sets. */
export function isBatch(kind: ObjectKind | undefined): boolean {
  return kind === "procedure" || kind === "query";
}

/** The sets that can be the first to arrive, and so be `rows`. */
export function leadingSets<Set extends { optional: boolean; neverFirst?: boolean }>(
  sets: readonly Set[],
): Set[] {
  const required = sets.findIndex(({ optional }) => !optional);
  return sets
    .slice(0, required < 0 ? undefined : required + 1)
    .filter(({ neverFirst }) => !neverFirst);
}

export function canBeNull(column: Column): boolean {
  return column.nullable && column.neverNull !== true;
}

/** Nothing in the object's signature is `unknown` for lack of information. */
export function isFullyTyped(object: DbObject): boolean {
  const isKnown = (value: { type: SqlType }) => value.type !== "unknown";
  return (
    object.returns !== "unknown" &&
    object.parameters.every(
      ({ type, tableType }) =>
        type !== "unknown" && (tableType === undefined || tableType.columns?.every(isKnown)),
    ) &&
    object.resultSets.every(
      (set) => set.columns?.every(isKnown) && (set.format !== "json" || isKnownJson(set.json)),
    )
  );
}

function isKnownJson(shape: JsonShape | undefined): boolean {
  switch (shape?.kind) {
    case "value":
      return shape.type !== "unknown";
    case "array":
      return isKnownJson(shape.items);
    case "object":
      return shape.members.every((member) => isKnownJson(member.shape));
    default:
      return false;
  }
}
