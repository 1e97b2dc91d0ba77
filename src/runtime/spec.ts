/** What a generated wrapper tells the runtime about its database object. */

/** `key` is the property in TypeScript, `name` and `type` are the database's. */
export type Field<Flags> = readonly [key: string, name: string, type: string, flags?: Flags];

/** Present where the `types` setting asks for another form than the driver's. */
export type ReadAs = "string" | "bigint" | "number";

export interface ValueFlags {
  as?: ReadAs;
  /** Its text is parsed, and an argument is serialised. */
  json?: true;
  /** A CHECK allows these in any letter case, and they are read as they are spelled here. */
  values?: readonly string[];
}

/** An `optional` column is one that not every call selects. */
export type ColumnSpec = Field<ValueFlags & { nullable?: boolean; optional?: true }>;

export interface TableColumnFlags extends ValueFlags {
  nullable?: true;
  hasDefault?: true;
  generated?: true;
}

export type TableColumnSpec = Field<TableColumnFlags>;
export type ParameterSpec = Field<ParameterFlags>;

export interface TableSpec {
  schema: string;
  name: string;
  /** Null when the type's definition was not known; only an empty table can be sent then. */
  columns: readonly TableColumnSpec[] | null;
}

export interface ParameterFlags extends ValueFlags {
  /** It has a default. */
  optional?: true;
  output?: true;
  /** The default as a T-SQL literal, where one cannot be left out: an output, or a query's. */
  default?: string;
  notNull?: true;
  /** The value that is always sent. Callers cannot pass another. */
  fixed?: string | number | boolean | null;
  /** The same, where it is a value that a caller could pass. */
  fallback?: string | number | boolean | null;
  /** A query takes an array, which travels as JSON. */
  list?: true;
  table?: TableSpec;
}

export interface ResultSetSpec {
  /** Also a property of the `resultSets` tuple. */
  name?: string;
  optional?: true;
  /** No call that succeeds sends it first, so the type of `rows` leaves it out. */
  neverFirst?: true;
  /** It can arrive many times; the rows are joined in its one place. */
  repeats?: true;
  /** A stub has declared its columns. Further columns and sets are kept, as unknown rows are. */
  partial?: true;
  /** Null when unknown, and absent for a document. */
  columns?: readonly ColumnSpec[] | null;
  /** The rows are a JSON array's elements, or else the one JSON object or XML text, if any. */
  document?: "jsonArray" | "jsonObject" | "xml";
}

export type ObjectKind = "procedure" | "view" | "tableFunction" | "scalarFunction";

export interface ObjectSpec {
  schema: string;
  name: string;
  parameters?: readonly ParameterSpec[];
}

export interface ProcedureSpec extends ObjectSpec {
  /** The text of a query, which is called as a procedure is. */
  sql?: string;
  /** Its parameters, as sp_executesql wants them. */
  declarations?: string;
  resultSets?: readonly ResultSetSpec[];
  /** Ask the server for wide decimals and offsets as text, through WITH RESULT SETS. */
  convertResults?: true;
  concurrency?: Concurrency;
}

/** Where the affected-row count comes from, by key. A count of 0 is a conflict. */
export type Concurrency = { column: string } | { output: string } | { returnValue: true };

/** A view or a table function. */
export interface RowsetSpec extends ObjectSpec {
  columns: Columns;
}

export interface ScalarSpec extends ObjectSpec, ValueFlags {
  returns: string;
}

/** The columns of a record, for a set in which some of them cannot be NULL. */
export const notNull = (columns: readonly ColumnSpec[], keys: string[]): ColumnSpec[] =>
  columns.map(([key, name, type, flags]) => [
    key,
    name,
    type,
    { ...flags, nullable: flags?.nullable === true && !keys.includes(key) },
  ]);

/** Null when they are not known. */
export type Columns = readonly ColumnSpec[] | null;
