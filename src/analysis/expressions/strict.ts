/** The functions that pass NULL on. */
import type { Expression } from "../../tsql/index.js";

/** Functions that give NULL for any argument that is NULL. */
const STRICT_FUNCTIONS = new Set(
  `upper lower ltrim rtrim trim len datalength left right substring replace reverse charindex patindex
  year month day abs round floor ceiling sign`.split(/\s+/),
);
/** The same, for their first argument. */
const STRICT_IN_FIRST = new Set(
  "nullif quotename stuff ascii unicode eomonth isjson json_value replicate power sqrt".split(" "),
);
/** The same, after a first argument that is a keyword. */
const STRICT_DATE_FUNCTIONS = new Set([
  "dateadd",
  "datediff",
  "datediff_big",
  "datepart",
  "datename",
  "datetrunc",
]);

/** The arguments that make a call NULL when they are. */
export function strictArguments({
  parts,
  args,
}: Extract<Expression, { kind: "call" }>): Expression[] {
  const name = parts.join(".").toLowerCase();
  if (STRICT_FUNCTIONS.has(name)) return args;
  if (STRICT_DATE_FUNCTIONS.has(name)) return args.slice(1);
  return STRICT_IN_FIRST.has(name) ? args.slice(0, 1) : [];
}
