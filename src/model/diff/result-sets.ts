import {
  canBeNull,
  leadingSets,
  type Column,
  type DbObject,
  type JsonShape,
  type ResultSet,
} from "../model.js";
import { pairByName, pairUp, tell, within, type Report } from "./report.js";
import { stillReads } from "./types.js";

/** Sets are compared by place, as callers index them. */
export function diffResultSets(before: DbObject, after: DbObject, report: Report): void {
  const count = Math.max(before.resultSets.length, after.resultSets.length);
  for (let index = 0; index < count; index++) {
    const [from, to] = [before.resultSets[index], after.resultSets[index]];
    const label = `result set ${index + 1}`;
    if (to === undefined) report.breaking(`${label} was removed`);
    else if (from === undefined) report.safe(`${label} was added`);
    else {
      diffArrival(from, to, index === after.resultSets.length - 1, within(report, `${label} `));
      if (from.neverFirst && leadingSets(after.resultSets).includes(to))
        report.breaking(`${label} can now come first`);
      diffRows(from, to, count > 1 ? within(report, `in ${label}, `) : report);
    }
  }
}

function diffArrival(before: ResultSet, after: ResultSet, isLast: boolean, report: Report): void {
  // A missing last set reads as empty. Any other lets the next one take its place as `rows`.
  if (before.optional !== after.optional) {
    tell(
      report,
      isLast || !after.optional,
      after.optional ? "may now be absent" : "now always arrives",
    );
  }
  if (before.repeats !== after.repeats)
    tell(report, !after.repeats, after.repeats ? "can now repeat" : "no longer repeats");
  if (before.name !== after.name)
    tell(report, !before.name, after.name ? `is now named ${after.name}` : "lost its name");
}

function diffRows(before: ResultSet, after: ResultSet, report: Report): void {
  const form = ({ format }: ResultSet) =>
    format ? `a FOR ${format.toUpperCase()} document` : "rows";
  if (before.format !== after.format) {
    report.breaking(`the result changed from ${form(before)} to ${form(after)}`);
  } else if (before.format !== undefined) {
    diffJson(before.json ?? { kind: "unknown" }, after.json ?? { kind: "unknown" }, "$", report);
  } else if (before.columns && after.columns) {
    diffColumns(labelled(before.columns), labelled(after.columns), report);
  } else if (before.columns !== after.columns) {
    tell(
      report,
      after.columns !== null,
      `the columns are ${after.columns ? "now" : "no longer"} known`,
    );
  }
}

/** A column without a name is known to callers by its position. */
function labelled(columns: Column[]): Column[] {
  return columns.map((column, index) => ({
    ...column,
    name: column.name || `${index + 1} (unnamed)`,
  }));
}

function diffColumns(before: Column[], after: Column[], report: Report): void {
  const { pairs, removed, added, reordered } = pairByName(before, after);
  for (const { name } of removed) report.breaking(`column ${name} was removed`);
  for (const { name } of added) report.safe(`column ${name} was added`);
  if (reordered) report.safe("the columns were reordered");
  for (const [from, to] of pairs) {
    const column = within(report, `column ${from.name} `);
    if (from.name !== to.name) column.breaking(`is now spelled ${to.name}`);
    if (from.type !== to.type)
      tell(column, stillReads(from.type, to.type), `changed from ${from.type} to ${to.type}`);
    if (canBeNull(from) !== canBeNull(to))
      tell(column, canBeNull(from), `is ${canBeNull(to) ? "now" : "no longer"} nullable`);
    if (from.optional !== to.optional)
      tell(column, !to.optional, to.optional ? "may now be absent" : "is now always present");
    diffValues(from.values, to.values, column);
  }
}

/** A deployed client lets a new value through, but a comparison with a lost one no longer compiles. */
function diffValues(before: Column["values"], after: Column["values"], report: Report): void {
  if (before && !after) return report.breaking("is no longer limited to listed values");
  if (after && !before) return report.safe("is now limited to listed values");
  const only = (values: Column["values"], others: Column["values"]) =>
    values?.filter((value) => !others?.includes(value)).map((value) => JSON.stringify(value)) ?? [];
  for (const value of only(before, after)) report.breaking(`can no longer be ${value}`);
  for (const value of only(after, before)) report.safe(`can now be ${value}`);
}

function diffJson(before: JsonShape, after: JsonShape, path: string, report: Report): void {
  if (before.kind === "array" && after.kind === "array")
    return diffJson(before.items, after.items, `${path}[]`, report);
  if (before.kind !== "object" || after.kind !== "object") {
    const [from, to] = [before, after].map((shape) =>
      shape.kind === "value" ? shape.type : shape.kind,
    );
    const isSafe =
      before.kind === "value" && after.kind === "value"
        ? stillReads(before.type, after.type)
        : before.kind === "unknown";
    if (from !== to) tell(report, isSafe, `JSON ${path} changed from ${from} to ${to}`);
    return;
  }
  const { pairs, removed, added } = pairUp(before.members, after.members, ({ name }) => name);
  for (const { name } of removed) report.breaking(`JSON ${path}.${name} was removed`);
  for (const { name } of added) report.safe(`JSON ${path}.${name} was added`);
  for (const [from, to] of pairs) {
    const member = within(report, `JSON ${path}.${from.name} `);
    if (from.optional !== to.optional)
      tell(member, from.optional, to.optional ? "may now be absent" : "is now always present");
    if (from.nullable !== to.nullable)
      tell(member, from.nullable, `is ${to.nullable ? "now" : "no longer"} nullable`);
    diffJson(from.shape, to.shape, `${path}.${from.name}`, report);
  }
}
