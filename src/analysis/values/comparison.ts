/** Compares two abstract values. Where collation or conversion has a say, both outcomes stay possible. */
import { isPrintableAscii } from "../../shared/plain-text.js";
import { remember } from "../../shared/remember.js";
import type { Comparator } from "../../tsql/index.js";
import { integer, withNull, type Known } from "./known.js";
import { satisfying } from "./ranges.js";
import {
  ALIKE,
  APPENDED,
  exactTexts,
  isUnknownText,
  oneOf,
  optionsOf,
  textsOf,
  type Choice,
  type Template,
} from "./template.js";

export const NEGATED: Record<Comparator, Comparator> = {
  "=": "<>",
  "<>": "=",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};
export const MIRRORED: Record<Comparator, Comparator> = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** What is left of `left` where the comparison is true. Undefined when it cannot be. */
export function whereTrue(left: Known, operator: Comparator, right: Known): Known | undefined {
  if (left.kind === "nothing" || right.kind === "nothing") return undefined;
  if (left.kind === "integer" && right.kind === "integer") {
    const ranges = satisfying(left.ranges, operator, right.ranges);
    if (ranges.length === 0) return undefined;
    return ranges === left.ranges ? withNull(left, false) : integer(ranges);
  }
  const isEquality = operator === "=" || operator === "<>";
  const texts = isEquality && right.kind === "text" ? exactTexts(right.template) : undefined;
  const wanted = texts?.length === 1 ? texts[0] : undefined;
  if (left.kind !== "text" || wanted === undefined) return withNull(left, false);
  const all = optionsOf(left.template);
  const options = (operator === "=" ? equalTo : unequalTo)(all, wanted);
  if (options.length === 0) return undefined;
  if (options.length === all.length && options.every((option, at) => option === all[at]))
    return withNull(left, false);
  return {
    kind: "text",
    nullable: false,
    template: oneOf(options),
    whole: left.whole ?? left.template,
  };
}

function equalTo(options: Template[], wanted: string): Template[] {
  // A loop finds what it has appended by that mark, so the mark stays.
  const isVague = (option: Template) => !exactTexts(option) && !option.includes(APPENDED);
  return options
    .filter((option) => canEqual(option, wanted))
    .map((option) => (isPlain(wanted) && isVague(option) ? [wanted, ALIKE] : option));
}

function unequalTo(options: Template[], wanted: string): Template[] {
  const bare = (text: string) => text.replace(TRAILING, "");
  const isSame = (text: string) => bare(text) === bare(wanted);
  return isPlain(wanted) ? options.filter((option) => !textsOf(option)?.every(isSame)) : options;
}

const TRAILING = new RegExp(`[ ${ALIKE}]+$`);

/** Other characters can be equal to different ones, be ignored, or be lost in a code page. */
const isPlain = isPrintableAscii;

/** The texts that it can be, if they are few and plain. */
export function plainTexts(known: Known | undefined): string[] | undefined {
  const texts = known?.kind === "text" ? exactTexts(known.template) : undefined;
  return texts?.every(isPlain) ? texts : undefined;
}

/** Collations can ignore case, and the older Finnish and Swedish ones take W for V. */
export const fold = (text: string) => text.toLowerCase().replaceAll("w", "v");

/** The patterns that are followed. What a range such as `[a-f]` holds is up to the collation. */
const SIMPLE_PATTERN = /^(?:[a-z\d%]|\[[a-z\d]+\])*$/i;

/** Whether LIKE can be true. */
export function canMatch(operand: Known, pattern: Known): boolean {
  const [texts, patterns] = [operand, pattern].map(plainTexts);
  if (!texts || !patterns?.every((one) => SIMPLE_PATTERN.test(one))) return true;
  return patterns.some((one) => {
    const parts = fold(one).split("%");
    const fits = (text: string) =>
      [`^${parts[0]}`, `${parts.at(-1)}$`, ...parts].every((part) => new RegExp(part).test(text));
    return texts.some((text) => fits(fold(text).trimEnd()));
  });
}

/** Reached when the rest of a text is not known. */
const OPEN = -1;

/** Reads from the left only, since a variable may have cut a text's end. */
function canEqual(template: Template, text: string): boolean {
  if (!isPlain(text) || isUnknownText(template)) return true;
  const wanted = fold(text).trimEnd();
  const only = template.length === 1 ? template[0] : undefined;
  if (typeof only === "string" && isPlain(only)) return fold(only).trimEnd() === wanted;
  const done = new Map<Choice, Map<number, number[]>>();
  const through = (part: Template, from: number): number[] => {
    let places = [from];
    for (const piece of part) {
      places = [...new Set(places.flatMap((at) => (at === OPEN ? at : past(piece, at))))];
      if (places.length === 0 || places.includes(OPEN)) break;
    }
    return places;
  };
  const past = (piece: Template[number], from: number): number[] => {
    if (typeof piece !== "string") {
      const known = remember(done, piece, () => new Map<number, number[]>());
      return remember(known, from, () => piece.options.flatMap((option) => through(option, from)));
    }
    if (piece === ALIKE) return wanted[from] === " " ? [OPEN] : [from];
    let at = from;
    for (const character of piece) {
      // A hole or a mark is not plain either. Tabs and line breaks count in every collation.
      if (!isPlain(character) && !/[\t\n\r]/.test(character)) return [OPEN];
      if (fold(character) !== (wanted[at] ?? " ")) return [];
      at = Math.min(at + 1, wanted.length);
    }
    return [at];
  };
  return through(template, 0).some((at) => at === OPEN || at === wanted.length);
}
