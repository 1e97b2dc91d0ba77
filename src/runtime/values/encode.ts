/** Checks a value against its SQL type, and picks a form in which the driver sends it exactly. */
import type { ClientOptions } from "../types.js";
import { byteLength } from "./code-pages.js";
import { toMoment } from "./dates.js";
import {
  digitsOf,
  formatDigits,
  isExact,
  isShortDecimal,
  parseDigits,
  roundDigits,
} from "./decimals.js";
import { parseType, type Family, type SqlType } from "./sql-types.js";

export interface Encoded {
  /** The type that it travels as. */
  type: string;
  value: unknown;
  /** Present when the server must convert it, which takes a batch. Gives the T-SQL. */
  convert?: (operand: string) => string;
}

/** Gives the encoded value, or else says what is wrong with it. Null is always accepted. */
type Encoder = (value: unknown, type: SqlType, settings: ValueOptions) => Encoded | string;

export type ValueOptions = Pick<ClientOptions, "round" | "timeZone"> & {
  codePage?: string | undefined;
};

export const LONG_TEXT = "nvarchar(max)";
/** Holds any date, and any decimal: a sign, a leading zero, a point and 38 digits. */
export const DIGITS = "nvarchar(41)";

const INTEGER_RANGES: Record<string, { min: number; max: number }> = {
  tinyint: { min: 0, max: 255 },
  smallint: { min: -32_768, max: 32_767 },
};

/** In ten-thousandths, money is a signed integer of this many bits. */
const MONEY_BITS: Record<string, number> = { money: 64, smallmoney: 32 };

/** XML travels as UTF-16, and the server refuses it if its declaration names another encoding. */
const XML_ENCODING = /^(\ufeff?<\?xml\s[^>]*?)\sencoding\s*=\s*["'][\w.-]*["']/;

export const converted = (type: string, value: unknown, target: string): Encoded => ({
  type,
  value,
  convert: (operand) => `CONVERT(${target}, ${operand})`,
});

const bit: Encoder = (value) =>
  value === null || typeof value === "boolean" ? { type: "bit", value } : "must be a boolean";

const integer: Encoder = (value, { name }) => {
  const { min, max } = INTEGER_RANGES[name] ?? { min: -2_147_483_648, max: 2_147_483_647 };
  const fits = typeof value === "number" && Number.isInteger(value) && value >= min && value <= max;
  return value === null || fits
    ? { type: name, value }
    : `must be an integer from ${min} to ${max}`;
};

const bigint: Encoder = (value) => {
  if (value === null) return { type: "bigint", value };
  const isDigits = typeof value === "string" && /^[+-]?\d{1,40}$/.test(value);
  if (!isDigits && typeof value !== "bigint" && !Number.isSafeInteger(value)) {
    return "must be a bigint, a string of digits or a safe integer";
  }
  const exact = BigInt(value as string | number | bigint);
  if (BigInt.asIntN(64, exact) !== exact) return "is out of range for bigint";
  return { type: "bigint", value: String(exact) };
};

const float: Encoder = (value, { name }) => {
  if (value === null) return { type: name, value };
  if (typeof value !== "number" || !Number.isFinite(value)) return "must be a finite number";
  const [min, max] = name === "real" ? [1.18e-38, 3.4028235e38] : [2.23e-308, Infinity];
  const fits = value === 0 || (Math.abs(value) >= min && Math.abs(value) <= max);
  return fits ? { type: name, value } : `is out of range for ${name}`;
};

/** Money travels as a decimal, because the driver sends 19.99 as 19.9899. */
const decimal: Encoder = (value, { name, size, scale, text }, { round }) => {
  const bits = MONEY_BITS[name];
  const type = bits ? `decimal(${size},${scale})` : text;
  if (value === null || isShortDecimal(value, size, scale)) return { type, value };
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return "is too large to be exact as a number: pass its digits as a string";
  }
  const given =
    typeof value === "number"
      ? digitsOf(value, scale)
      : typeof value === "string" && parseDigits(value);
  const parts = given && round ? roundDigits(given, scale) : given;
  if (!parts) return "must be a finite number, or a string of digits with an optional point";
  const { sign, whole, fraction } = parts;
  if (fraction.length > scale) return `has more than the ${scale} decimals of ${text}`;
  if (whole.length > size - scale) return `is out of range for ${text}`;
  if (bits) {
    const units = BigInt(sign + whole + fraction.padEnd(scale, "0"));
    if (BigInt.asIntN(bits, units) !== units) return `is out of range for ${text}`;
  }
  const digits = formatDigits(parts);
  const number = Number(digits);
  if (isExact(number, scale)) return { type, value: number };
  // The driver scales a double by the declared decimals, so fewer of them can keep it exact.
  const fewer = fraction.length;
  if (isExact(number, fewer)) return { type: `decimal(${size},${fewer})`, value: number };
  return converted(DIGITS, digits, text);
};

const moment: Encoder = (value, type, settings) => {
  const result = value === null ? null : toMoment(value, type, settings);
  return typeof result === "string" ? result : { type: type.text, value: result };
};

const text: Encoder = (value, { name, size, text: declared }, { codePage }) => {
  const isNarrow = name === "char" || name === "varchar" || name === "text";
  const type = name.endsWith("char") ? declared : isNarrow ? "varchar(max)" : LONG_TEXT;
  if (value !== null) {
    if (typeof value !== "string") return "must be a string";
    if (name === "xml") return { type, value: value.replace(XML_ENCODING, "$1") };
    const length = isNarrow ? byteLength(value, codePage) : value.length;
    if (length === undefined) return `has a character that ${name} lacks in code page ${codePage}`;
    if (length > size) return `is too long for ${name}(${size})`;
  }
  return name === "json" ? converted(type, value, name) : { type, value };
};

const guid: Encoder = (value, { name }) =>
  value === null ||
  (typeof value === "string" && /^[\da-f]{8}(-[\da-f]{4}){4}[\da-f]{8}$/i.test(value))
    ? { type: name, value }
    : "must be a GUID in the form 8-4-4-4-12";

/** Always as varbinary, because the driver sends a short binary(n) malformed. */
const binary: Encoder = (value, { name, size }) => {
  const isVersion = name === "timestamp" || name === "rowversion";
  const type = `varbinary(${isVersion ? 8 : size > 8000 ? "max" : size})`;
  if (value === null) return { type, value };
  if (!(value instanceof Uint8Array)) return "must be a Buffer or a Uint8Array";
  if (isVersion && value.length !== 8) return "must be the 8 bytes of a rowversion";
  if (value.length > size) return `is too long for ${name}(${size})`;
  return { type, value: Buffer.from(value) };
};

/** The driver cannot send a CLR type, so the server builds it from its text or its bytes. */
function clr(value: unknown, name: string): Encoded | undefined {
  if (value instanceof Uint8Array) return converted("varbinary(max)", Buffer.from(value), name);
  if (value === null || typeof value === "string") return converted(LONG_TEXT, value, name);
  return undefined;
}

const hierarchyid: Encoder = (value, { name }) => {
  const isMalformed = typeof value === "string" && !/^\/(-?\d+(\.-?\d+)*\/)*$/.test(value);
  return (!isMalformed && clr(value, name)) || "must be a path such as /1/2/, or its bytes";
};

const spatial: Encoder = (value, { name }) => {
  const given =
    typeof value === "string" ? { wkt: value, srid: name === "geography" ? 4326 : 0 } : value;
  const { wkt, srid } = (given ?? {}) as { wkt?: unknown; srid: number };
  if (typeof wkt !== "string" || !Number.isSafeInteger(srid)) {
    return clr(value, name) ?? "must be well-known text, { wkt, srid } or bytes";
  }
  return {
    type: LONG_TEXT,
    value: wkt,
    convert: (operand) => `${name}::STGeomFromText(${operand}, ${srid})`,
  };
};

const vector: Encoder = (value, { size, text }) => {
  if (value === null) return converted(LONG_TEXT, value, text);
  const most = text.includes("float16") ? 65_504 : 3.4028235e38;
  const isElement = (element: unknown) => typeof element === "number" && Math.abs(element) <= most;
  const elements = Array.isArray(value) ? Array.from<unknown>(value) : [];
  if (elements.length !== size || !elements.every(isElement)) {
    return `must be an array of ${size} numbers from -${most} to ${most}`;
  }
  return converted(LONG_TEXT, JSON.stringify(elements), text);
};

/** The driver cannot send sql_variant, so the value travels as the type that it suggests. */
const inferred: Encoder = (value, { family }, settings) => {
  const type = suggestedType(value, family === "variant");
  if (type === undefined) return "must be a string, number, bigint, boolean, Date or Uint8Array";
  // The driver does not say which type a variant holds, so its dates are in UTC both ways.
  return encode(value, parseType(type), family === "variant" ? {} : settings);
};

function suggestedType(value: unknown, isBounded: boolean): string | undefined {
  if (value === null || typeof value === "string") return isBounded ? "nvarchar(4000)" : LONG_TEXT;
  if (value instanceof Uint8Array) return isBounded ? "varbinary(8000)" : "varbinary(max)";
  if (value instanceof Date) return "datetime2(7)";
  if (typeof value === "number") return value === (value | 0) ? "int" : "float";
  if (typeof value === "bigint") return "bigint";
  return typeof value === "boolean" ? "bit" : undefined;
}

const ENCODERS: Record<Family, Encoder> = {
  bit,
  integer,
  bigint,
  float,
  decimal,
  date: moment,
  time: moment,
  text,
  guid,
  binary,
  hierarchyid,
  spatial,
  vector,
  variant: inferred,
  unknown: inferred,
};

export const encode = (value: unknown, type: SqlType, settings: ValueOptions = {}) =>
  ENCODERS[type.family](value, type, settings);
