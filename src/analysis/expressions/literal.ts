import { hasHole, NUMBER_HOLE } from "../../tsql/index.js";
import { decimal, FLOAT, INT, MAX, plain, sized, varying } from "../types/data-type.js";
import { literal, notNull, nullable, type Value } from "../types/value.js";

const MAX_INT = 2 ** 31 - 1;

export const NULL_LITERAL: Value = { ...nullable(INT), constant: null };

export function numberLiteral(text: string): Value {
  // In dynamic SQL, digits that are known only at run time can be any.
  if (hasHole(text)) return notNull(text === NUMBER_HOLE ? INT : decimal("numeric", 38, 10));
  if (/^[^\d.]/.test(text)) return notNull(plain("money"));
  if (/e/i.test(text)) return notNull(FLOAT);
  const [whole = "", fraction] = text.split(".");
  const constant = Number(text);
  if (fraction === undefined && constant <= MAX_INT) return literal(INT, constant);
  const scale = fraction?.length ?? 0;
  const precision = whole.replace(/^0+/, "").length + scale;
  return notNull(decimal("numeric", Math.min(Math.max(precision, 1), 38), Math.min(scale, 38)));
}

export function stringLiteral(text: string, unicode: boolean): Value {
  if (hasHole(text)) return notNull(varying(unicode, MAX));
  const length = text.length > (unicode ? 4000 : 8000) ? MAX : text.length;
  return literal(varying(unicode, length), text);
}

export function binaryLiteral(hex: string): Value {
  const length = Math.ceil(hex.replace(/^0x/i, "").length / 2);
  return notNull(sized("varbinary", length > 8000 ? MAX : length));
}

/** The value of an integer literal. */
export function integerOf(value: Value | undefined): number | undefined {
  return typeof value?.constant === "number" ? value.constant : undefined;
}
