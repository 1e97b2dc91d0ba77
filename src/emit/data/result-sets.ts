import {
  isBatch,
  leadingSets,
  type DbObject,
  type JsonShape,
  type ResultSet,
} from "../../model/index.js";
import { propertyKey } from "../escape.js";
import { jsonType, orNull } from "../ts-types.js";
import { type Context, withKeys } from "./context.js";
import type { TextPlan } from "./exact-text.js";
import type { Lineage } from "./lineage.js";
import type { DocumentData, ResultSetData } from "./types.js";
import { readValue } from "./values.js";

export const UNKNOWN_ROW = "UnknownRow";

/** The first set's row type has no number, so that a second set renames nothing. */
export function rowSuffix(index: number): string {
  return index === 0 ? "Row" : `Row${index + 1}`;
}

export function resultSetsData(
  object: DbObject,
  plan: TextPlan,
  lineage: Lineage,
  context: Context,
): ResultSetData[] {
  const leading = leadingSets(object.resultSets);
  return object.resultSets.map((set, index) => {
    const document = isBatch(object.kind) ? documentOf(set) : null;
    const columns =
      document || !set.columns?.length
        ? null
        : withKeys(set.columns, context).map(([column, key], at) =>
            readValue(
              column,
              key,
              lineage.settingsOf(object, set)[at] ?? {},
              plan.columnAs(column.type),
              context,
            ),
          );
    return {
      name: set.name ?? null,
      number: index + 1,
      optional: set.optional,
      neverFirst: set.neverFirst === true,
      repeats: set.repeats === true,
      partial: set.partial === true,
      canLead: leading.includes(set),
      rowType: document || columns ? context.typeName(rowSuffix(index)) : UNKNOWN_ROW,
      doc: setDoc(set, index, object.resultSets.length, document),
      columns,
      document,
      shared: null,
    };
  });
}

function documentOf({ format, json = { kind: "unknown" } }: ResultSet): DocumentData | null {
  const rowsOf = (kind: DocumentData["kind"], shape: JsonShape) => ({
    kind,
    shape,
    tsType: jsonType(shape),
  });
  if (format === undefined) return null;
  if (format === "xml") return rowsOf("xml", { kind: "value", type: "xml" });
  return json.kind === "array" ? rowsOf("jsonArray", json.items) : rowsOf("jsonObject", json);
}

const DOCUMENT_NOTES = {
  jsonArray: "An element of the FOR JSON array.",
  jsonObject: "The FOR JSON document.",
  xml: "The FOR XML document.",
};

function setDoc(
  set: ResultSet,
  index: number,
  count: number,
  document: DocumentData | null,
): string {
  const notes = [
    count > 1 && `Result set ${index + 1}${set.name ? `, ${set.name}` : ""}.`,
    document && DOCUMENT_NOTES[document.kind],
    set.optional && "Not every call sends this set.",
    set.partial && "These are the columns of its stub. Any others keep their SQL names.",
    set.repeats && "It can arrive several times, and the rows are then joined.",
  ];
  return notes.filter(Boolean).join(" ");
}

/** It can stand for several sets. */
export const isOpen = ({ rowType, partial }: ResultSetData) => partial || rowType === UNKNOWN_ROW;

export function resultSetsType(sets: ResultSetData[]): string {
  const places = sets.map(({ rowType }) => `${rowType}[]`);
  if (sets.some(isOpen)) places.push(`...${UNKNOWN_ROW}[][]`);
  const named = sets
    .filter(({ name }) => name !== null)
    .map(({ name, rowType }) => `${propertyKey(name ?? "")}: ${rowType}[]`);
  return `[${places.join(", ")}]${named.length > 0 ? ` & { ${named.join("; ")} }` : ""}`;
}

/** Null where the first set's type will do. A set whose rows another's type holds adds nothing. */
export function rowsType(sets: ResultSetData[]): string | null {
  const leading = sets.filter(({ canLead }) => canLead);
  const widest = leading.filter(
    (set, at) =>
      !leading.some(
        (other, to) => to !== at && holds(other, set) && (to < at || !holds(set, other)),
      ),
  );
  const types = new Set(widest.map(({ rowType }) => `${rowType}[]`));
  return types.size > 1 || widest[0] !== sets[0] ? [...types].join(" | ") : null;
}

/** Whether both have the same properties, and `wide` allows all that `narrow` has in them. */
function holds({ columns: wide }: ResultSetData, { columns: narrow }: ResultSetData): boolean {
  if (!wide || wide.length !== narrow?.length) return false;
  return narrow.every(({ key, tsType, optional }) => {
    const other = wide.find((column) => column.key === key);
    return (
      other &&
      (other.optional || !optional) &&
      [tsType, orNull(tsType, true)].includes(other.tsType)
    );
  });
}
