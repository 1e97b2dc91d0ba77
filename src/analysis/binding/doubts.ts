/** What a source cannot vouch for. No reference to any of it is called broken. */
import type { Catalog } from "../../catalog/index.js";
import { fullName, type Diagnostic, type DiagnosticCode } from "../../model/index.js";
import { isPrintableAscii } from "../../shared/plain-text.js";
import { namesMadeIn, wordsIn, splitName } from "../../tsql/index.js";
import { nameKey } from "../types/value.js";

export interface Doubts {
  /** Bare names, by `nameKey`, of objects that may exist or may be other than the source has them. */
  unread: Set<string>;
  /** Any object may exist. */
  isPartial: boolean;
}

/** A part of the source was not read, and nothing says what it defines. */
const HIDES_ANY = new Set<DiagnosticCode>(["missing-file", "undefined-placeholder"]);
/** A definition was not applied, and the diagnostic shows its name. */
const HIDES_ONE = new Set<DiagnosticCode>([
  "skipped-statement",
  "unbuilt-scripts",
  "duplicate-definition",
]);

export function doubtsOf(catalog: Catalog): Doubts {
  const { tables, modules, triggers, synonyms, sequences, diagnostics } = catalog;
  const defined = new Set(
    [...tables, ...modules, ...synonyms, ...sequences].map(({ name }) => nameKey(name)),
  );
  // A routine can make what the schema lacks, and add columns to what it has.
  const made = [...modules, ...triggers]
    // Its first word is passed over, as the name in its own header can be out of date.
    .flatMap(({ text }) => namesMadeIn(text?.slice(afterFirstWord(text)) ?? ""))
    .filter(({ name, isAltered }) => isAltered === defined.has(nameKey(name)))
    .map(({ name }) => name);
  const unapplied = diagnostics.filter(({ code }) => HIDES_ONE.has(code)).flatMap(namesIn);
  return {
    unread: new Set([...(catalog.unread ?? []), ...made, ...unapplied].map(nameKey)),
    // A name with a SQLCMD variable in it could be any name.
    isPartial:
      [...tables, ...modules].some((one) => fullName(one).includes("$(")) ||
      diagnostics.some(
        ({ code, object }) =>
          HIDES_ANY.has(code) || (code === "missing-permission" && object === undefined),
      ),
  };
}

function namesIn({ object, location }: Diagnostic): string[] {
  const written =
    object === undefined ? [...wordsIn(location?.excerpt ?? "")].map(({ word }) => word) : [object];
  return written.flatMap((name) => splitName(name).at(-1) ?? []);
}

function afterFirstWord(text: string): number {
  const [first] = wordsIn(text);
  return first ? first.start + first.word.length : 0;
}

/** Whether a collation that ignores accents would take a name for one of these. */
export function differsInAccents(name: string, known: readonly string[]): boolean {
  const plain = (text: string) =>
    nameKey(isPrintableAscii(text) ? text : text.normalize("NFKD").replace(/\p{M}/gu, ""));
  const wanted = plain(name);
  return known.some((one) => plain(one) === wanted && nameKey(one) !== nameKey(name));
}
