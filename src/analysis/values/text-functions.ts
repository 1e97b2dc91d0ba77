/** The functions with which procedures build SQL, as far as their constant parts can be followed. */
import { isPrintableAscii } from "../../shared/plain-text.js";
import { keyOf, NUMBER_HOLE, type Expression } from "../../tsql/index.js";
import type { Known } from "./known.js";
import {
  BACKSPACE,
  CUT,
  concatenate,
  exactTexts,
  isUnknownText,
  oneOf,
  replaceIn,
  ROUGH,
  UNKNOWN_TEXT,
  type Template,
} from "./template.js";

/** An argument, converted to text. */
type TextOf = (expression: Expression | undefined) => Known;
/** The result when it is not NULL; undefined when it always is. */
type TextFunction = (args: Expression[], textOf: TextOf) => Template | undefined;

const templateOf = (known: Known) => (known.kind === "text" ? known.template : undefined);
const rough = (template: Template) => (isUnknownText(template) ? template : [ROUGH, ...template]);

/** The text with nothing in place of NULL, as CONCAT takes it. */
export function orEmpty(known: Known): Template {
  const template = templateOf(known) ?? [];
  const [only, other] = template;
  const isOneHole = isUnknownText(template) || (!other && only === NUMBER_HOLE);
  return known.nullable && !isOneHole ? oneOf([template, []]) : template;
}

/** A function of one text. Constants are changed; any other text reads as the same SQL without that. */
function changing(change: (text: string) => string): TextFunction {
  return ([source, other], textOf) => {
    const template = templateOf(textOf(source));
    const texts = template && !other ? exactTexts(template) : undefined;
    return texts ? oneOf(texts.map((text) => [change(text)])) : template && rough(template);
  };
}

/** Case goes by the collation past ASCII, and for the letter I. A change of case also renames columns. */
function recasing(change: (text: string) => string): TextFunction {
  return ([source], textOf) => {
    const template = templateOf(textOf(source));
    const texts = template && exactTexts(template);
    if (!texts) return template && UNKNOWN_TEXT;
    const isSure = (text: string) =>
      isPrintableAscii(text) && !/i/i.test([...text].filter((c) => change(c) !== c).join(""));
    return oneOf(texts.map((text) => (isSure(text) ? [change(text)] : [ROUGH, change(text)])));
  };
}

const character: TextFunction = ([code]) =>
  code?.kind === "number" && Number(code.text) < 128
    ? [String.fromCharCode(Number(code.text))]
    : UNKNOWN_TEXT;

export const TEXT_FUNCTIONS: ReadonlyMap<string, TextFunction> = new Map<string, TextFunction>([
  ["ltrim", changing((text) => text.replace(/^ +/, ""))],
  ["rtrim", changing((text) => text.replace(/ +$/, ""))],
  ["trim", changing((text) => text.replace(/^ +| +$/g, ""))],
  ["lower", recasing((text) => text.toLowerCase())],
  ["upper", recasing((text) => text.toUpperCase())],
  ["char", character],
  ["nchar", character],
  ["space", () => [ROUGH, " "]],
  ["concat", (args, textOf) => concatenate(args.map((arg) => orEmpty(textOf(arg))))],
  ["concat_ws", concatWithSeparator],
  ["left", ([source, length], textOf) => left(source, length, textOf)],
  [
    "substring",
    ([source, from, length], textOf) => (isOne(from) ? left(source, length, textOf) : UNKNOWN_TEXT),
  ],
  ["stuff", stuff],
  ["formatmessage", formatMessage],
  ["quotename", quoteName],
  ["replace", replace],
]);

/** A part that is NULL takes its separator with it. */
function concatWithSeparator([separator, ...args]: Expression[], textOf: TextOf): Template {
  const between = orEmpty(textOf(separator));
  const [first, ...others] = args.map(textOf).filter(({ kind }) => kind === "text");
  const after = (parts: Known[]) =>
    concatenate(
      parts.map((part) =>
        orEmpty({
          ...part,
          kind: "text",
          template: concatenate([between, templateOf(part) ?? []]),
        }),
      ),
    );
  const options = [];
  for (let [lead, rest] = [first, others]; ; [lead, ...rest] = rest) {
    options.push(concatenate([(lead && templateOf(lead)) ?? [], after(rest)]));
    if (!lead?.nullable) return oneOf(options);
  }
}

function left(source: Expression | undefined, length: Expression | undefined, textOf: TextOf) {
  if (length?.kind !== "number") return allBut(source, length, textOf);
  const template = templateOf(textOf(source));
  const texts = template && exactTexts(template);
  // Past ASCII, the collation decides what counts as one character.
  const isSure = texts?.every(isPrintableAscii) && /^\d+$/.test(length.text);
  return texts && isSure
    ? oneOf(texts.map((text) => [text.slice(0, Number(length.text))]))
    : template && UNKNOWN_TEXT;
}

/** `LEFT(@x, LEN(@x) - n)`, which drops the last separator of a list. */
function allBut(source: Expression | undefined, length: Expression | undefined, textOf: TextOf) {
  if (source?.kind !== "variable" || length?.kind !== "chain") return UNKNOWN_TEXT;
  const [cut, more] = length.rest;
  const lengthOfSource = keyOf({ kind: "call", start: 0, parts: ["len"], args: [source] });
  const count =
    cut?.operator === "-" && cut.operand.kind === "number" ? Number(cut.operand.text) : 0;
  if (more || !(count >= 1 && count <= 100) || keyOf(length.first) !== lengthOfSource)
    return UNKNOWN_TEXT;
  const template = templateOf(textOf(source));
  return template && concatenate([[ROUGH, CUT], template, [BACKSPACE.repeat(count)]]);
}

function isOne(node: Expression | undefined): boolean {
  return node?.kind === "number" && node.text === "1";
}

/** Only the start is known, which is enough for `STUFF(@filters, 1, 4, ' WHERE')`. */
function stuff([, from, , insert]: Expression[], textOf: TextOf): Template {
  const start = isOne(from) ? orEmpty(textOf(insert)) : [];
  return start.some((piece) => piece.length > 0)
    ? concatenate([start, UNKNOWN_TEXT])
    : UNKNOWN_TEXT;
}

function formatMessage([format, ...args]: Expression[], textOf: TextOf): Template {
  if (format?.kind !== "string") return UNKNOWN_TEXT;
  // Splitting on a group puts the specifications at the odd places.
  const parts = format.value.split(/(%.?)/s).map((part, at): Template | undefined => {
    if (at % 2 === 0) return [part];
    if (part === "%%") return ["%"];
    return /[sdi]/.test(part) ? rough(templateOf(textOf(args.shift())) ?? ["(null)"]) : undefined;
  });
  return parts.every((part) => part !== undefined) ? concatenate(parts) : UNKNOWN_TEXT;
}

function quoteName([name, quote]: Expression[], textOf: TextOf): Template | undefined {
  const mark = quote?.kind === "string" ? quote.value : "[";
  const [open, close] = mark === "'" || mark === '"' ? [mark, mark] : ["[", "]"];
  const template = templateOf(textOf(name));
  return (
    template &&
    concatenate([
      quote ? [ROUGH, open] : [open],
      replaceIn(template, close, [close + close]),
      [close],
    ])
  );
}

function replace(args: Expression[], textOf: TextOf): Template | undefined {
  const [source, search, replacement] = args.map((arg) => templateOf(textOf(arg)));
  if (!source || !search || !replacement) return undefined;
  const [pattern, other] = exactTexts(search) ?? [];
  if (!pattern || other !== undefined) return UNKNOWN_TEXT;
  return isUnknownText(source) ? source : rough(replaceIn(source, pattern, replacement));
}
