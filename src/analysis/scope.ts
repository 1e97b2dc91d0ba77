import type { DiagnosticCode } from "../model/index.js";
import type { Expression, ObjectName, Query, TypeName } from "../tsql/index.js";
import type { DataType } from "./types/data-type.js";
import type { Cause, Field, Relation, Site, Value } from "./types/value.js";

export type Name = Omit<ObjectName, "start">;

/** What a piece of T-SQL can refer to outside of its own query. */
export interface Context {
  site: (offset: number) => Site;
  /** What search conditions prove. Under ANSI_NULLS OFF, `x = @y` also matches NULL with NULL. */
  filters: "ansi" | "nullsMatch" | "unknown";
  /** A table, view, table function, temp table or table variable. */
  relation: (name: ObjectName) => Relation;
  /** Why a name that the source lacks gives no type. */
  missing: (name: Name, offset: number) => Cause;
  /** The result of a user's scalar function. */
  scalarFunction: (name: Name) => Value | undefined;
  /** The key column of a table's full-text index. */
  fullTextKey: (table: Name) => Field | undefined;
  sequence: (name: Name) => DataType | undefined;
  /** A system or alias type, with the nullability that it gives a column by default. */
  type: (name: TypeName, defaultLength?: number) => Value | undefined;
  variable: (name: string) => Value | undefined;
  /** Expressions hold queries and queries hold expressions; this keeps their imports one-way. */
  query: (query: Query, scope: Scope) => Relation;
}

/** A table as one FROM clause sees it. */
export interface Source {
  /** Its alias, or else the parts of its name. */
  names: string[];
  /** The name behind its alias, for messages. */
  table?: string;
  relation: Relation;
  /** On the side of an outer join that is filled with NULL, or that would be if it had no row. */
  outer?: "missing" | "present";
  /** The columns that a condition keeps from being NULL, wherever the source has a row. */
  proved?: Set<Field>;
  /** What the ON clauses of its outer joins prove, should it turn out to have a row. */
  ifPresent?: Proof[];
}

export type Proof = readonly [Source, Field];

export interface Scope {
  context: Context;
  sources: Source[];
  parent?: Scope;
  /** Looks up a common table expression by its lower-case name. */
  commonTable?: (name: string) => Relation | undefined;
  /** Every group has at least one row. */
  filledGroups?: boolean;
  /** The grouping keys that are NULL in summary rows, by `expressionKey`. */
  rolledUp?: ReadonlySet<string> | undefined;
  /** The expressions that WHERE or HAVING keeps from being NULL. */
  proved?: Expression[];
  /** Those that the conditions of the enclosing CASE do, for the row at hand. */
  tested?: Expression[] | undefined;
}

export function rootScope(context: Context): Scope {
  return { context, sources: [] };
}

export function innerScope(parent: Scope, sources: Source[]): Scope {
  return { context: parent.context, parent, sources, rolledUp: parent.rolledUp };
}

export function causeAt(
  { context }: Scope,
  offset: number,
  code: DiagnosticCode,
  reason: string,
): Cause {
  return { code, reason, site: context.site(offset) };
}

export function nameOfParts(parts: readonly string[]): Name {
  const [name = "", schema, database, server] = parts.toReversed();
  return {
    name,
    ...(schema && { schema }),
    ...(database && { database }),
    ...(server && { server }),
  };
}

export function writtenName({ server, database, schema, name }: Name): string {
  return [server, database, schema, name].join(".").replace(/^\.+/, "");
}
