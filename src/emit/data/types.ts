/**
 * What templates see. It is public: docs/templates.md describes it, and no field may go or change
 * its meaning. A field that does not apply is null, never absent, so that a misspelt one is an error.
 */
import type {
  JsonShape,
  ObjectKind,
  ReferentialAction,
  SqlType,
  TableColumn,
} from "../../model/index.js";
import type { ReadAs } from "../../runtime/spec.js";

export interface ModelData {
  schemas: SchemaData[];
  objects: ObjectData[];
  tables: DbTableData[];
  /** The rows that result sets share. */
  records: RecordData[];
  /** The records that overrides have named, which belong to no schema. */
  namedRecords: RecordData[];
  importExtension: string;
}

export interface SchemaData {
  name: string;
  /** The property of the client. */
  identifier: string;
  /** A variable name for it: `identifier`, unless that is reserved. */
  variable: string;
  folder: string;
  objects: ObjectData[];
  /** The records that its index exports. */
  records: RecordData[];
}

export interface ObjectData {
  schema: string;
  name: string;
  fullName: string;
  kind: ObjectKind;
  description: string | null;
  /** The `identifier` of its schema. */
  schemaIdentifier: string;
  /** The exported name. */
  identifier: string;
  /** A variable name for it: `identifier`, unless that is reserved. */
  variable: string;
  folder: string;
  /** Without an extension. */
  file: string;
  /** The text of its doc comment. */
  doc: string;
  parameters: ParameterData[];
  /** The parameters that a caller can pass. */
  inputs: ParameterData[];
  outputs: ValueData[];
  resultSets: ResultSetData[];
  returns: ValueData | null;
  /** The names of the generated types; null for those that it does not need. */
  paramsType: string | null;
  outputType: string | null;
  resultType: string | null;
  /** The TypeScript type of `resultSets`, and of `rows` where that is not simply the first set. */
  resultSetsType: string;
  rowsType: string | null;
  /** The types that the built-in template imports from the runtime. */
  runtimeTypes: string[];
  /** For the runtime, as TypeScript text. */
  concurrency: string | null;
  convertResults: boolean;
  /** Those of `runtimeTypes` that it still needs when records stand for the sets that have one. */
  ownRuntimeTypes: string[];
  /** The functions that it then imports from the runtime, as TypeScript text. */
  runtimeValues: string;
  /** What it imports of records, and of the user's own types. */
  recordImports: ImportData[];
  typeImports: ImportData[];
  /** The text of a query. */
  sql: string | null;
  /** Its parameters, as sp_executesql wants them. */
  declarations: string | null;
  /** The target of a synonym. */
  synonymFor: string | null;
  returnCodes: number[];
  errors: { number: number | null; message: string }[];
}

export interface ImportData {
  /** The module, from the file of the object or record. */
  from: string;
  /** Each as in an import statement: `Name`, or `Name as Name2`. */
  names: string[];
}

/** The row of a table or a view, or one that an override has named. */
export interface RecordData {
  rowType: string;
  /** The name of its list of columns. */
  variable: string;
  /** Without an extension: from the output folder, and within its own. */
  path: string;
  file: string;
  /** The way from its file to the output folder. */
  root: string;
  doc: string;
  columns: ValueData[];
  document: null;
  runtimeTypes: string[];
  typeImports: ImportData[];
}

/** How a result set uses a record. The names are those that the object's file imports. */
export interface SharingData {
  /** The `path` of the record. */
  path: string;
  rowType: string;
  variable: string;
  /** The columns whose type is narrower than in the record. */
  narrowed: ValueData[];
  /** The keys of those that cannot be NULL here. */
  notNull: string[];
}

export interface DbTableData {
  schema: string;
  name: string;
  fullName: string;
  description: string | null;
  schemaIdentifier: string;
  identifier: string;
  folder: string;
  file: string;
  /** The name of its record. */
  rowType: string;
  doc: string;
  columns: DbColumnData[];
  primaryKey: KeyData | null;
  uniqueKeys: KeyData[];
  foreignKeys: ForeignKeyData[];
  checks: { name: string | null; expression: string; trusted: boolean }[];
  typeImports: ImportData[];
}

export interface DbColumnData extends ValueData {
  default: string | null;
  generated: NonNullable<TableColumn["generated"]> | null;
  hidden: boolean;
  inPrimaryKey: boolean;
}

export interface KeyData {
  name: string | null;
  columns: string[];
}

export interface ForeignKeyData extends KeyData {
  references: { schema: string; name: string; fullName: string; columns: string[] };
  onDelete: ReferentialAction | null;
  onUpdate: ReferentialAction | null;
}

/** A column, a parameter, a cell of a table type or a function's value. */
export interface ValueData {
  name: string;
  /** The property in TypeScript. It may need quotes. */
  key: string;
  type: SqlType;
  tsType: string;
  /** Present where the `types` setting reads it in another form than the driver's. */
  readAs: ReadAs | null;
  nullable: boolean;
  /** The property can be left out. */
  optional: boolean;
  description: string | null;
  doc: string;
  /** For the runtime, as TypeScript text; empty when there are none. */
  flags: string;
  /** The literals that `tsType` lists, under `checks: "union"`. */
  values: (string | number)[] | null;
  /** The user's own type, which `tsType` is made of. */
  userType: string | null;
  /** It is JSON text, which the client parses or serialises. */
  json: boolean;
}

export interface ParameterData extends ValueData {
  output: boolean;
  default: string | null;
  /** The value that an override pins it to, as TypeScript text. */
  fixed: string | null;
  table: TableData | null;
  /** A query takes an array of them. */
  list: boolean;
}

export interface TableData {
  schema: string;
  name: string;
  rowType: string | null;
  doc: string;
  columns: ValueData[] | null;
  /** The columns that a caller can fill. */
  inputs: ValueData[];
}

export interface ResultSetData {
  name: string | null;
  /** From 1. */
  number: number;
  optional: boolean;
  neverFirst: boolean;
  repeats: boolean;
  /** Further columns and sets can arrive. */
  partial: boolean;
  /** It can be the first to arrive, and so be `rows`. */
  canLead: boolean;
  rowType: string;
  doc: string;
  /** Null when they are unknown, and for a document. */
  columns: ValueData[] | null;
  document: DocumentData | null;
  shared: SharingData | null;
}

export interface DocumentData {
  kind: "jsonArray" | "jsonObject" | "xml";
  /** Of one row: an element of the array, the object, or the XML text. */
  tsType: string;
  shape: JsonShape;
}
