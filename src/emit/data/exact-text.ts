/**
 * The driver reads every decimal into a double, and drops the offset of a datetimeoffset. A view or
 * function is converted to text in our own SELECT, but a procedure's rows can be converted only by
 * WITH RESULT SETS, which must list them all.
 */
import {
  isBatch,
  typeFacts,
  type Column,
  type DbObject,
  type ResultSet,
  type SqlType,
} from "../../model/index.js";
import type { ReadAs } from "../../runtime/spec.js";
import { readAs } from "../ts-types.js";
import type { Context } from "./context.js";

const EXACT_DIGITS = 15;
/** Up to this scale a double is exact to a hundred billion, which few amounts reach. */
const MODEST_SCALE = 4;

export interface TextPlan {
  convertResults: boolean;
  columnAs: (type: SqlType) => ReadAs | undefined;
}

type Value = Pick<Column, "name" | "type">;

export function planExactText(object: DbObject, context: Context): TextPlan {
  const asAsked = (type: SqlType) => readAs(type, context.types);
  const columns = object.resultSets.flatMap((set) => set.columns ?? []);
  const wide = columns.filter(isWide);
  if (context.types.decimal === undefined) reportRounding(object, wide, context);
  if (!isBatch(object.kind)) return { convertResults: false, columnAs: asAsked };

  const convertResults = convertsResults(object, context.types);
  const left = wide.filter(({ type }) => asAsked(type) && (!convertResults || type === "money"));
  const cause = "The server cannot be asked for text here";
  const fix = "Declare the result sets in an override if every one of them always arrives.";
  const offsets = columns.filter((column) => hasOffset(column) && asAsked(column.type));
  if (offsets.length > 0 && !convertResults) {
    const message = `${cause}, so ${listed(offsets)} is read in UTC, without its own offset. ${fix}`;
    context.report("lost-offset", "warning", message);
  }
  const [checked, numbers] = [left.filter(isModest), left.filter((value) => !isModest(value))];
  if (checked.length > 0) {
    const effect = `a value of more than ${EXACT_DIGITS} digits in ${listed(checked)} makes the call throw`;
    context.report("inexact-decimal", "warning", `${cause}, so ${effect}.`);
  }
  if (numbers.length > 0) {
    context.report(
      "inexact-decimal",
      "warning",
      `${cause}, so ${listed(numbers)} can only be read as number. ${fix}`,
    );
  }
  if (convertResults) {
    const message =
      "Exact text is read through WITH RESULT SETS, which goes by position: " +
      "deploy a change to these result sets together with the client.";
    context.report(wide.length > 0 ? "inexact-decimal" : "lost-offset", "info", message);
  }
  const staysNumber = new Set(numbers.map(({ type }) => type));
  return {
    convertResults,
    columnAs: (type) => (staysNumber.has(type) ? undefined : asAsked(type)),
  };
}

function reportRounding(object: DbObject, wideColumns: Value[], context: Context): void {
  const returned = [
    ...object.parameters
      .filter(({ output }) => output)
      .map(({ name, type }) => ({ name: `@${name}`, type })),
    { name: "the value", type: object.returns ?? "unknown" },
  ];
  const wide = [...wideColumns, ...returned.filter(isWide)];
  if (wide.length === 0) return;
  const fix = 'Set types.decimal to "string" for exact text, or to "number" to accept rounding.';
  const fewer = `A number keeps ${EXACT_DIGITS} digits, fewer than`;
  context.report(
    "inexact-decimal",
    wide.every(isModest) ? "info" : "warning",
    `${fewer} ${listed(wide)} can hold. ${fix}`,
    { id: "wide decimals", message: `${fewer} some decimals can hold. ${fix}` },
  );
}

/** Whether a procedure is called with WITH RESULT SETS, which maps its columns by position. */
export function convertsResults({ kind, resultSets }: DbObject, types: Context["types"]): boolean {
  const isCertain = ({ optional, repeats, anyOrder, partial, columns }: ResultSet) =>
    !optional &&
    !repeats &&
    !anyOrder &&
    !partial &&
    columns?.every((column) => column.type !== "unknown" && !column.optional);
  // Converted by the server on its own, money would keep only two decimals.
  const gains = (column: Column) =>
    readAs(column.type, types) === "string" &&
    (hasOffset(column) || (isWide(column) && column.type !== "money"));
  return (
    isBatch(kind) &&
    resultSets.every(isCertain) &&
    resultSets.some(({ columns }) => columns?.some(gains))
  );
}

const hasOffset = ({ type }: Value) => typeFacts(type).base === "datetimeoffset";

function isWide({ type }: Value): boolean {
  const { family, digits } = typeFacts(type);
  return family === "decimal" && digits !== undefined && digits.precision > EXACT_DIGITS;
}

function isModest({ type }: Value): boolean {
  return (typeFacts(type).digits?.scale ?? 0) <= MODEST_SCALE;
}

function listed(values: Value[]): string {
  return [
    ...new Set(values.map(({ name, type }) => `${name || "an unnamed column"} ${type}`)),
  ].join(", ");
}
