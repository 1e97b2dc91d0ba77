/** The functions by which a procedure reads a text of options, as in `CHARINDEX('debug', @options) > 0`. */
import { fold, plainTexts } from "./comparison.js";
import { integer, type Known } from "./known.js";
import { unite } from "./ranges.js";

/** Undefined where the arguments tell nothing. */
type Measure = (args: Known[]) => Known | undefined;

const length: Measure = ([source]) => {
  const lengths = plainTexts(source)?.map((text) => text.trimEnd().length);
  return lengths && integer(unite(lengths.map((one) => [one, one])), source?.nullable);
};

/** Only a miss is sure, since a collation can take two letters as one and so refuse a match. */
const position: Measure = (args) => {
  const [sought, within] = args.map(plainTexts);
  const isMissed = sought?.every(
    (word) => /^\w+$/.test(word) && within?.every((text) => !fold(text).includes(fold(word))),
  );
  const nullable = args.some((arg) => arg.nullable);
  return isMissed ? integer([[0, 0]], nullable) : undefined;
};

export const MEASURES: ReadonlyMap<string, Measure> = new Map([
  ["len", length],
  ["charindex", position],
]);
