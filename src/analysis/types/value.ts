import type { Module, ModuleSettings } from "../../catalog/index.js";
import type { DiagnosticCode, JsonShape, QualifiedName } from "../../model/index.js";
import { groupBy } from "../../shared/group-by.js";
import { UNKNOWN, type DataType } from "./data-type.js";

/** A place in a definition. Tables and types have no text, so their places have no offset. */
export interface Site {
  owner: QualifiedName & ModuleSettings & Partial<Pick<Module, "text" | "origin" | "earlier">>;
  offset?: number;
}

/** Why something is not known. It becomes a diagnostic only if it reaches an object's signature. */
export interface Cause {
  code: DiagnosticCode;
  /** A clause that can follow "because". */
  reason: string;
  site: Site;
  /** The temp table whose definition would settle it. */
  tempTable?: string;
  /** The object that the source lacks, and its database if the source lacks all of that. */
  missing?: { name: string; database?: string | undefined };
}

/** The only values besides NULL that something can have. */
export interface Domain {
  /** Sorted. */
  values: readonly (string | number)[];
  /** It can also have the spellings that a collation takes as equal to these. */
  anyCase: boolean;
  /** It is just one constant, which is not worth telling. */
  isLone: boolean;
}

/** A column of a table or view of this database. */
export interface Origin {
  owner: QualifiedName;
  column: Pick<Field, "name" | "type">;
  /** All that `*` selects from it. A snapshot's procedure does not show those. */
  fields: readonly Field[];
  at: number;
}

/** What is known of a value besides its type and its NULLs. */
export interface Facts {
  /** That of a literal is not spelled out: see `domainOf`. */
  domain?: Domain | undefined;
  /** `schema.name` of its alias type. */
  alias?: string | undefined;
  /** The column that it is, unchanged. */
  origin?: Origin | undefined;
}

/** What is known of an expression. */
export interface Value extends Facts {
  type: DataType;
  /** What SQL Server would report. */
  nullable: boolean;
  /** No row can hold NULL here. Always true when `nullable` is false. */
  neverNull: boolean;
  /** Present exactly when the type is unknown. */
  cause?: Cause | undefined;
  /** The value of a literal. A NULL literal takes its type from its neighbours. */
  constant?: number | string | null | undefined;
  json?: JsonText | undefined;
  description?: string | undefined;
}

/** Text that is known to be JSON. */
export interface JsonText {
  shape: JsonShape;
  /** Whether an enclosing FOR JSON nests it or quotes it; undefined when that is not documented. */
  nested: boolean | undefined;
  /** Why a part of the shape is unknown. */
  cause?: Cause | undefined;
}

export interface Field extends Value {
  /** Empty when it has none. */
  name: string;
  /** Left out of `*`. */
  hidden?: true | undefined;
  /** Only some paths give its table this column, or select it. */
  optional?: true | undefined;
  /** What the column is to its table, by which a query can also name it. */
  role?: "identity" | "rowGuid" | undefined;
  /** Its table computes it. */
  isComputed?: true | undefined;
  /** Where it is selected. */
  site?: Site | undefined;
  /** The name in the FROM clause that it is selected straight from. */
  table?: string | undefined;
}

/** The columns of a table or query. */
export interface Relation {
  fields: Field[];
  /** Present when `fields` may not be all of the columns. */
  open?: Cause | undefined;
  /** It always has exactly one row. */
  oneRow?: boolean;
  /** The columns, by their places, that are not NULL in any row in which this one is not. */
  implied?: ((at: number) => readonly number[]) | undefined;
}

/**
 * Spells out every property, as `valueOf` does. Objects of one layout are several times faster to
 * make and read than spread ones, and a large schema makes millions.
 */
export function fieldFrom(value: Value, name: string, site?: Site, table?: string): Field {
  const { type, nullable, neverNull, cause, constant, json, description, domain, alias, origin } =
    value;
  return {
    type,
    nullable,
    neverNull,
    cause,
    constant,
    json,
    description,
    domain,
    alias,
    origin,
    name,
    hidden: undefined,
    optional: undefined,
    role: undefined,
    isComputed: undefined,
    site,
    table,
  };
}

function valueOf(type: DataType, nullable: boolean, neverNull: boolean, cause?: Cause): Value {
  return {
    type,
    nullable,
    neverNull,
    cause,
    constant: undefined,
    json: undefined,
    description: undefined,
    domain: undefined,
    alias: undefined,
    origin: undefined,
  };
}

export function notNull(type: DataType): Value {
  return valueOf(type, false, true);
}

/** A value that the server reports as nullable, whether or not it can be NULL. */
export function nullable(type: DataType, neverNull = false): Value {
  return valueOf(type, true, neverNull);
}

export function literal(type: DataType, constant: number | string): Value {
  const value = notNull(type);
  value.constant = constant;
  return value;
}

export function unknown(cause: Cause): Value {
  return valueOf(UNKNOWN, true, false, cause);
}

export function unknownRelation(cause: Cause): Relation {
  return { fields: [], open: cause };
}

export function orNull<T extends Value>(value: T): T {
  return value.neverNull ? { ...value, nullable: true, neverNull: false } : value;
}

/** The columns with only what the server itself reports of their NULLs. */
export function withoutProofs(relation: Relation): Relation {
  return {
    ...relation,
    fields: relation.fields.map((field) => (field.nullable ? orNull(field) : field)),
    implied: undefined,
  };
}

/** A value of `type`. If that is unknown, it is for the same reason as the first unknown input. */
export function derived(
  type: DataType,
  inputs: readonly Value[],
  nulls: Pick<Value, "nullable" | "neverNull">,
): Value {
  const cause = type.name === UNKNOWN.name ? inputs.find((input) => input.cause)?.cause : undefined;
  return valueOf(type, nulls.nullable, nulls.neverNull, cause);
}

/** Fields by `nameKey`, with any that share one. */
const indexes = new WeakMap<Field[], Map<string, Field[]>>();

/** Ignores case and trailing spaces, unless two columns differ in nothing else. */
export function findField({ fields }: Relation, name: string): Field | undefined {
  const exact = fields.length < 32 ? fields.find((field) => field.name === name) : undefined;
  if (exact) return exact;
  let index = indexes.get(fields);
  if (!index) indexes.set(fields, (index = groupBy(fields, (field) => nameKey(field.name))));
  const alike = index.get(nameKey(name));
  return alike?.find((field) => field.name === name) ?? alike?.[0];
}

export function sameName(a: string, b: string): boolean {
  return a === b || nameKey(a) === nameKey(b);
}

export function nameKey(name: string): string {
  return name.trimEnd().toLowerCase();
}
