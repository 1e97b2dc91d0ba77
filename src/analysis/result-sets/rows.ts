import {
  nameKey,
  unknownRelation,
  type Cause,
  type Field,
  type Relation,
  type Site,
} from "../types/value.js";

/** What one statement sends, or what several that look alike do. */
export interface Rows {
  relation: Relation;
  /** The statement. */
  site: Site;
  format?: "json" | "xml" | undefined;
  /** It stands for any number of unknown sets. */
  several?: boolean | undefined;
  /** Where it stands for several statements, the different lists of columns that they send. */
  forms?: Field[][] | undefined;
  /** Its author has declared it, so it outranks what a server says. */
  isDeclared?: boolean | undefined;
  /** It stands for unknown rows, of which a stub has declared these columns. */
  partial?: boolean | undefined;
  name?: string | undefined;
}

/** A place in the tuple of result sets. */
export interface Place extends Rows {
  optional: boolean;
  repeats: boolean;
  /** It never arrives unless an earlier set has. */
  neverFirst: boolean;
}

/** Only the columns are kept: what else is known of a query holds on to its whole scope. */
export function rowsOf({ fields, open }: Relation, site: Site, format?: Rows["format"]): Rows {
  if (open || format || !fields.some(({ optional }) => optional) || isKeyedByName(fields))
    return { relation: { fields, open }, site, format };
  const reason = "a table that it selects from has other columns on each path";
  return { relation: { fields, open: { code: "unknown-expression", reason, site } }, site };
}

/** Columns can come and go only where no other is known by its position. */
export function isKeyedByName(fields: Field[]): boolean {
  const names = new Set(fields.map(({ name }) => nameKey(name)));
  return names.size === fields.length && !names.has("");
}

/** Any number of result sets, of any shape. */
export function anyRows(cause: Cause): Rows {
  return { relation: unknownRelation(cause), site: cause.site, several: true };
}
