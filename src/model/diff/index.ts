import { fullName, KIND_LABELS, type Column, type DbObject, type Model } from "../model.js";
import { compareText } from "../order.js";
import { diffParameters } from "./parameters.js";
import { pairUp, tell, type Report } from "./report.js";
import { diffResultSets } from "./result-sets.js";
import { stillReads } from "./types.js";

export interface ModelChange {
  object: string;
  /** A deployed client would fail or mislead, or its callers would no longer compile. */
  breaking: boolean;
  message: string;
}

/**
 * What changed, in the database's terms, sorted by object. `readsByPosition` tells the objects whose
 * deployed clients depend on the exact list of columns.
 */
export function diffModels(
  before: Model,
  after: Model,
  readsByPosition: (object: DbObject) => boolean = () => false,
  typing: Typing = {},
): ModelChange[] {
  const changes: ModelChange[] = [];
  const reportOn = (object: DbObject): Report => ({
    breaking: (message) => changes.push({ object: fullName(object), breaking: true, message }),
    safe: (message) => changes.push({ object: fullName(object), breaking: false, message }),
  });
  const key = ({ schema, name }: DbObject) => JSON.stringify([schema, name]);
  const { pairs, removed, added } = pairUp(before.objects, after.objects, key, (object) =>
    key(object).toLowerCase(),
  );
  for (const object of removed)
    reportOn(object).breaking(`the ${KIND_LABELS[object.kind]} was removed`);
  for (const object of added) reportOn(object).safe(`the ${KIND_LABELS[object.kind]} was added`);
  for (const [from, to] of pairs) {
    diffObject(asTyped(from, typing), asTyped(to, typing), reportOn(from));
    if (readsByPosition(from) && layoutOf(from) !== layoutOf(to)) {
      reportOn(from).breaking(
        "the list of columns changed, and exact decimals are read by position",
      );
    }
  }
  return changes.sort((a, b) => compareText(a.object, b.object));
}

/** The settings under which more of a model reaches the callers' types. */
export interface Typing {
  parameters?: string | undefined;
  checks?: string | undefined;
}

function asTyped(object: DbObject, { parameters, checks }: Typing): DbObject {
  const isStrict = parameters === "strict" || object.kind === "query";
  const withoutValues = (column: Column) => {
    const copy = { ...column };
    delete copy.values;
    return copy;
  };
  return {
    ...object,
    parameters: object.parameters.map((one) =>
      isStrict && !one.takesNull ? { ...one, notNull: true } : one,
    ),
    resultSets: object.resultSets.map((set) =>
      checks === "union" ? set : { ...set, columns: set.columns?.map(withoutValues) ?? null },
    ),
  };
}

function diffObject(before: DbObject, after: DbObject, report: Report): void {
  if (fullName(before) !== fullName(after)) report.breaking(`is now spelled ${fullName(after)}`);
  if (before.kind !== after.kind) {
    return report.breaking(
      `changed from a ${KIND_LABELS[before.kind]} to a ${KIND_LABELS[after.kind]}`,
    );
  }
  diffParameters(before, after, report);
  diffResultSets(before, after, report);
  const [from = "unknown", to = "unknown"] = [before.returns, after.returns];
  if (from !== to)
    tell(report, stillReads(from, to), `the return type changed from ${from} to ${to}`);
  for (const { name, list } of before.parameters) {
    const other = after.parameters.find((one) => one.name === name);
    if (other && other.list !== list)
      report.breaking(`parameter @${name} is ${list ? "no longer" : "now"} a list`);
  }
  if (before.description !== after.description) report.safe("the description changed");
}

function layoutOf({ resultSets }: DbObject): string {
  return JSON.stringify(
    resultSets.map((set) => [
      set.optional,
      set.repeats,
      set.anyOrder,
      set.partial,
      set.columns?.map(({ name }) => name),
    ]),
  );
}
