/** What is known of a string that a procedure builds: its constant parts, and the choices in it. */
import { escapeRegExp } from "../../shared/escape-regexp.js";
import { remember } from "../../shared/remember.js";
import { CLAUSE_HOLE, hasHole, HOLE } from "../../tsql/index.js";

/** Removes the character before it, after any trailing spaces, as `LEFT(x, LEN(x) - 1)` does. */
export const BACKSPACE = "\ue002";
/** Starts the text that the next `BACKSPACE` may shorten. */
export const CUT = "\ue006";
/** What follows is near enough to read as SQL, but not to compare. */
export const ROUGH = "\ue004";
/** What precedes was only found equal to the text, which may have another case or trailing spaces. */
export const ALIKE = "\ue005";

export interface Choice {
  /** The longest first. */
  options: Template[];
  length: number;
  /** The options are what two rounds of a loop give, one round, and none. There can be more rounds. */
  rounds?: true;
}

export type Template = readonly (string | Choice)[];

/** Which option each choice takes; the first where it is not listed. */
export type Picks = ReadonlyMap<Choice, number>;

export const UNKNOWN_TEXT: Template = [HOLE];
/** Unknown text that never becomes SQL, so that the constants which it might also be add nothing. */
export const ANY_TEXT: Template = [HOLE];
/** Text that a loop may have appended. Its first space is not plain, and so ends a comparison. */
export const APPENDED = `\u00a0${HOLE} `;
/** Goes before `APPENDED` where that text can send rows of its own, and so makes the whole unreadable. */
export const MORE_STATEMENTS = `\u00a0; ${HOLE}`;
const UNKNOWN_CLAUSE: Template = [ROUGH, ` ${CLAUSE_HOLE}`];

const MAX_LENGTH = 1_000_000;
const MAX_PIECES = 20_000;
const MAX_TEXTS = 32;
const MAX_SHORT = 40;

const CLAUSE_NAME = /where|filter|criteri|condition|order_?by|clause/i;
const SOURCE_NAME = /join|from|table|select/i;

/** What a variable holds when it cannot be followed. A name such as `@where` says where it starts. */
export function unknownTextIn(variable: string): Template {
  return CLAUSE_NAME.test(variable) && !SOURCE_NAME.test(variable) ? UNKNOWN_CLAUSE : UNKNOWN_TEXT;
}

export function isUnknownText(template: Template): boolean {
  return template === UNKNOWN_TEXT || template === ANY_TEXT || template === UNKNOWN_CLAUSE;
}

/** A few constants, such as a switch takes. */
export function isShort(template: Template): boolean {
  return lengthOf(template) <= MAX_SHORT && textsOf(template) !== undefined;
}

export function lengthOf(template: Template): number {
  return template.reduce((sum, piece) => sum + piece.length, 0);
}

export function concatenate(parts: Template[]): Template {
  const whole: Template[number][] = [];
  for (const part of parts) for (const piece of part) if (piece.length > 0) whole.push(piece);
  return whole.length > MAX_PIECES || lengthOf(whole) > MAX_LENGTH ? UNKNOWN_TEXT : whole;
}

/** Any one of the templates. What they begin with in common stays outside of the choice. */
export function oneOf(templates: Template[]): Template {
  const [first = [], ...others] = new Set(templates);
  if (others.length === 0) return first;
  const shared = sharedLength([first, ...others]);
  const options: Template[] = [];
  for (const template of [first, ...others]) {
    for (const option of optionsOf(template.slice(shared))) {
      if (!options.some((other) => isSame(other, option))) options.push(option);
    }
  }
  options.sort((a, b) => lengthOf(b) - lengthOf(a));
  const [longest = []] = options;
  const tail = options.length === 1 ? longest : [{ options, length: lengthOf(longest) }];
  return [...first.slice(0, shared), ...tail];
}

/** The text after no round of a loop, after one and after two. */
export function repeated(none: Template, once: Template, twice: Template): Template {
  if (isSame(once, twice)) return oneOf([none, once]);
  const shared = sharedLength([none, once, twice]);
  const options = [twice, once, none].map((template) => template.slice(shared));
  const length = Math.max(...options.map(lengthOf));
  return concatenate([none.slice(0, shared), [ROUGH, { options, length, rounds: true }]]);
}

/** The options of a template that is one choice and nothing else, or else the template. */
export function optionsOf(template: Template): Template[] {
  const only = template[0];
  return template.length === 1 && typeof only === "object" && !only.rounds
    ? only.options
    : [template];
}

function sharedLength([first = [], ...others]: Template[]): number {
  let shared = 0;
  while (shared < first.length && others.every((other) => other[shared] === first[shared]))
    shared++;
  return shared;
}

export function isSame(a: Template, b: Template): boolean {
  return a === b || (a.length === b.length && a.every((piece, at) => piece === b[at]));
}

/** REPLACE, which ignores case under the usual collations. */
export function replaceIn(template: Template, search: string, replacement: Template): Template {
  const pattern = new RegExp(escapeRegExp(search), "i");
  const done = new Map<Choice, Template>();
  const within = (choice: Choice): Template => {
    const options = choice.options.map(replace);
    const [twice = [], once = [], none = []] = options;
    return choice.rounds ? repeated(none, once, twice) : oneOf(options);
  };
  const replace = (part: Template): Template =>
    concatenate(
      part.map((piece) =>
        typeof piece === "string"
          ? piece.split(pattern).flatMap((text, at) => (at ? [...replacement, text] : text))
          : remember(done, piece, () => within(piece)),
      ),
    );
  return replace(template);
}

/** `onPiece` hears where each constant piece begins. */
export function render(
  template: Template,
  picks: Picks,
  onPiece?: (piece: string, start: number) => void,
): string {
  let text = "";
  const cuts: number[] = [];
  const append = (piece: Template[number]): void => {
    if (typeof piece !== "string") piece.options[picks.get(piece) ?? 0]?.forEach(append);
    else if (piece === CUT) cuts.push(text.length);
    else if (piece.startsWith(BACKSPACE)) text = shorten(text, piece.length, cuts.pop() ?? 0);
    else if (piece !== ROUGH && piece !== ALIKE) {
      onPiece?.(piece, text.length);
      text += piece;
    }
  };
  template.forEach(append);
  return text;
}

/** A hole is taken to be longer than what is cut from it. */
function shorten(text: string, count: number, start: number): string {
  let end = text.length;
  while (text[end - 1] === " ") end--;
  return text.slice(0, Math.max(start, end - count, text.lastIndexOf(HOLE) + 1));
}

/** Every choice in the template, with the picks that lead to it. */
export function choicesOf(template: Template): Map<Choice, Picks> {
  const choices = new Map<Choice, Picks>();
  const search = (part: Template, path: Picks) => {
    for (const piece of part) {
      if (typeof piece === "string" || choices.has(piece)) continue;
      choices.set(piece, path);
      piece.options.forEach((option, at) => search(option, new Map(path).set(piece, at)));
    }
  };
  search(template, new Map());
  return choices;
}

/** Every way to make the choices, unless there are more than `limit`. */
export function combinations(choices: Iterable<Choice>, limit: number): Picks[] | undefined {
  let all: Picks[] = [new Map()];
  for (const choice of choices) {
    if (all.length * choice.options.length > limit) return undefined;
    all = all.flatMap((picks) => choice.options.map((_, at) => new Map(picks).set(choice, at)));
  }
  return all;
}

/** All of the texts that a template can give, if they are few and have no holes. Marks stay in them. */
export function textsOf(template: Template): string[] | undefined {
  const only = template[0];
  if (template.length === 1 && typeof only === "string") return hasHole(only) ? undefined : [only];
  return remember(listed, template, () => listTexts(template));
}

const listed = new WeakMap<Template, string[] | undefined>();

function listTexts(template: Template): string[] | undefined {
  let texts = [""];
  for (const piece of template) {
    if (typeof piece === "string" && hasHole(piece)) return undefined;
    const endings = typeof piece === "string" ? [piece] : [];
    for (const option of typeof piece === "string" ? [] : piece.options) {
      const more = textsOf(option);
      if (!more || endings.push(...more) * texts.length > MAX_TEXTS) return undefined;
    }
    texts = texts.flatMap((text) => endings.map((ending) => text + ending));
  }
  return texts;
}

/** The texts that a template can give, if they are few and known to the letter. */
export function exactTexts(template: Template): string[] | undefined {
  const texts = textsOf(template);
  return texts?.some((text) => /[\ue002\ue004\ue005]/.test(text)) ? undefined : texts;
}
