/** A set as the generated client meets it, so that the client's own rule can say what looks alike. */
import type { Heading } from "../../runtime/results/matching.js";
import type { ColumnSpec, ResultSetSpec } from "../../runtime/spec.js";
import { parseType } from "../../runtime/values/sql-types.js";
import { remember } from "../../shared/remember.js";
import { formatType } from "../types/data-type.js";
import type { Field } from "../types/value.js";
import type { Place, Rows } from "./rows.js";

/** The name that the server gives the one column of a document, after `JSON_` or `XML_`. */
const DOCUMENT_ID = "F52E2B61-18A1-11d1-B105-00805F49916B";

export function documentColumn(format: "json" | "xml", { type }: Field): string {
  return type.name === "xml" ? "" : `${format.toUpperCase()}_${DOCUMENT_ID}`;
}

export function documentKind({ format, relation }: Rows): ResultSetSpec["document"] {
  if (format !== "json") return format;
  return relation.fields[0]?.json?.shape.kind === "array" ? "jsonArray" : "jsonObject";
}

const specs = new WeakMap<Field[], ColumnSpec[]>();

export function columnSpecs(fields: Field[]): ColumnSpec[] {
  return remember(specs, fields, () =>
    fields.map(({ name, type, neverNull, optional }) => [
      name,
      name,
      formatType(type),
      { ...(!neverNull && { nullable: true }), ...(optional && { optional }) },
    ]),
  );
}

export function specOf(place: Place): ResultSetSpec {
  const { relation, optional, repeats, neverFirst, partial } = place;
  const document = relation.open ? undefined : documentKind(place);
  return {
    ...(optional && { optional }),
    ...(repeats && { repeats }),
    ...(neverFirst && { neverFirst }),
    ...(partial && { partial }),
    ...(document ? { document } : { columns: relation.open ? null : columnSpecs(relation.fields) }),
  };
}

export function headingOf(fields: Field[], format?: Rows["format"]): Heading {
  return fields.map((field) => {
    const { type } = field;
    // The driver does not ask for these two types, so they arrive as text.
    const sent = type.name === "json" || type.name === "vector" ? "varchar(max)" : formatType(type);
    return { name: format ? documentColumn(format, field) : field.name, type: parseType(sent) };
  });
}
