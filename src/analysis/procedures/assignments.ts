/** What statements assign, and what the variables hold once they have. */
import { groupBy } from "../../shared/group-by.js";
import {
  everyStatement,
  operandsOf,
  variablesIn,
  type Assignment,
  type Expression,
  type Query,
  type Select,
  type Statement,
} from "../../tsql/index.js";
import { hasOneRow, selectScope, withCommonTables } from "../queries/query.js";
import { evaluate } from "../values/evaluate.js";
import { join, text, type Known } from "../values/known.js";
import { APPENDED, MORE_STATEMENTS, repeated } from "../values/template.js";
import {
  assign,
  stored,
  withValues,
  type Point,
  type Values,
  type Variable,
} from "../values/variables.js";

/** Without a `value`, what the variable gets cannot be followed. */
export type Target = Pick<Assignment, "variable"> & Partial<Assignment>;

/** What a variable holds after a statement. */
export type Change = readonly [Variable, Known, source?: Expression | undefined];

/** The last value of each variable. */
export function byVariable(changes: readonly Change[]): Map<Variable, Known> {
  return new Map(changes.map(([variable, known]) => [variable, known]));
}

/** Every variable that one statement writes to, not counting the statements inside it. */
export function targetsOf(statement: Statement): Target[] {
  const unfollowed = (names: (string | undefined)[]) =>
    names.flatMap((variable) => (variable ? { variable } : []));
  const names = (nodes: Expression[]) =>
    nodes.map((node) => (node.kind === "variable" ? node.name : undefined));
  switch (statement.kind) {
    case "assignment":
      return [statement];
    case "declare":
      return statement.variables.flatMap((one) =>
        one.kind === "scalar" && one.value ? { variable: one.name, value: one.value } : [],
      );
    case "query":
      return firstSelect(statement.query).items.filter((item) => item.kind === "assignment");
    case "receive":
      return unfollowed(
        statement.items.map((item) => (item.kind === "assignment" ? item.variable : undefined)),
      );
    case "fetch":
      return unfollowed(statement.into);
    case "mutate":
      return unfollowed([statement.variable]);
    case "cursor":
      return unfollowed([statement.name]);
    case "other":
      return unfollowed(statement.variables ?? []);
    case "exec": {
      const outputs = statement.args.filter(({ output }) => output).map(({ value }) => value);
      return unfollowed([statement.status, ...names(outputs)]);
    }
    case "modification":
      return statement.actions.flatMap(({ set = [], source }) =>
        source?.kind === "exec"
          ? targetsOf(source)
          : unfollowed(names(set.flatMap(({ targets }) => targets))),
      );
    default:
      return [];
  }
}

export function firstSelect(query: Query): Select {
  return query.first.kind === "select" ? query.first : firstSelect(query.first.query);
}

export function applied(values: Values, changes: readonly Change[]): Values {
  const changed = values.slice();
  for (const [{ slot }, known] of changes) changed[slot] = known;
  return changed;
}

/** Runs the assignments once, in order. */
export function assignEach(targets: readonly Target[], at: Point): Change[] {
  const changes: Change[] = [];
  let point = at;
  for (const target of targets) {
    const variable = at.variables.get(target.variable);
    if (!variable) continue;
    const source = sourceOf(target);
    const known = source
      ? stored(variable, evaluate(source, variable.isBuilt ? { ...point, builds: true } : point))
      : variable.anything;
    changes.push([variable, known, target.value]);
    if (targets.length > 1) point = withValues(point, assign(point.values, variable, known));
  }
  return changes;
}

function sourceOf({ variable: name, operator, value: operand }: Target): Expression | undefined {
  if (!operator || !operand) return operand;
  const { start } = operand;
  return {
    kind: "chain",
    start,
    first: { kind: "variable", start, name },
    rest: [{ operator, operand }],
  };
}

/** `SELECT @a = …` runs once for each row, and so perhaps never. */
export function assignByQuery(targets: readonly Target[], query: Query, outer: Point): Change[] {
  const select = firstSelect(query);
  // A hole can join anything to its tables.
  if (select.openEnded)
    return assignEach(
      targets.map(({ variable }) => ({ variable })),
      outer,
    );
  const scope = selectScope(select, withCommonTables(query.ctes, outer.scope));
  const round = (values: Values) => assignEach(targets, { ...outer, scope, values });
  const first = round(outer.values);
  if (hasOneRow(select, scope) && !query.offset) return first;

  const before = (variable: Variable) => outer.values[variable.slot] ?? variable.anything;
  const assigned = new Set(first.map(([variable]) => variable));
  const reads = targets.flatMap((target) => {
    const source = sourceOf(target);
    return source ? variablesIn(source) : [];
  });
  const feedsItself = reads.some((name) => assigned.has(outer.variables.get(name) as Variable));
  if (!feedsItself)
    return [...byVariable(first)].map(([variable, known]) => [
      variable,
      join([before(variable), known]),
    ]);

  // Two rounds show what appending does to a text. A round from nothing known bounds all the rest.
  const once = byVariable(first);
  const twice = byVariable(round(applied(outer.values, first)));
  const any = byVariable(
    round(
      applied(
        outer.values,
        first.map(([variable]) => [variable, variable.anything]),
      ),
    ),
  );
  return [...any].map(([variable, last]): Change => {
    const bound = join([before(variable), last]);
    const [none, one, two] = [before(variable), once.get(variable), twice.get(variable)].map(
      templateOf,
    );
    return [
      variable,
      variable.isBuilt && one && two
        ? text(repeated(none ?? one, one, two), bound.nullable)
        : bound,
    ];
  });
}

const templateOf = (known: Known | undefined) =>
  known?.kind === "text" ? known.template : undefined;

/** What the variables can hold after any part of `statements` has run, any number of times. */
export function widen(statements: readonly Statement[], at: Point): Change[] {
  const targets = everyStatement(statements).flatMap(targetsOf);
  return [...groupBy(targets, ({ variable }) => at.variables.get(variable))].flatMap(
    ([variable, own]): Change[] => {
      const before = variable && at.values[variable.slot];
      if (!variable || !before) return [];
      if (own.every(isConstant))
        return [[variable, join([before, ...assignEach(own, at).map(([, known]) => known)])]];
      const template = variable.isBuilt && own.every(appends) ? templateOf(before) : undefined;
      if (!template) return [[variable, variable.anything]];
      const marks = own.some(canSend) ? [MORE_STATEMENTS, APPENDED] : [APPENDED];
      return [[variable, text([...template, ...marks], true)]];
    },
  );
}

function isConstant({ operator, value }: Target): boolean {
  return (
    !operator && (value?.kind === "number" || value?.kind === "string" || value?.kind === "null")
  );
}

function appends({ variable, operator, value }: Target): boolean {
  const first = value?.kind === "chain" ? value.first : undefined;
  return operator
    ? operator === "+"
    : first?.kind === "variable" && first.name.toLowerCase() === variable.toLowerCase();
}

function canSend({ value }: Target): boolean {
  const has = (node: Expression): boolean =>
    node.kind === "string" ? SENDING_WORDS.test(node.value) : operandsOf(node).some(has);
  return value !== undefined && has(value);
}

const SENDING_WORDS = /\b(?:select|exec(?:ute)?|output)\b/i;

/** Where a loop has only appended to a text, it has added nothing, one round's text, or that of several. */
export function afterRounds(widened: readonly Change[], end: Values): Change[] {
  return widened.flatMap(([variable, known]): Change[] => {
    const [head, last] = [templateOf(known), templateOf(end[variable.slot])];
    if (head?.at(-1) !== APPENDED || !last || head.some((piece, at) => piece !== last[at]))
      return [];
    const start = head.slice(0, head.at(-2) === MORE_STATEMENTS ? -2 : -1);
    const round = last.slice(head.length);
    const template = repeated(start, [...start, ...round], [...start, ...round, ...round]);
    return [[variable, text(template, true)]];
  });
}

/** The variables whose text can reach the `sinks`, by lower-case name. */
export function feeding(sinks: Expression[], statements: readonly Statement[]): Set<string> {
  const namesIn = (node: Expression) => variablesIn(node).map((name) => name.toLowerCase());
  const names = new Set(sinks.flatMap(namesIn));
  const assignments = groupBy(names.size > 0 ? statements.flatMap(targetsOf) : [], ({ variable }) =>
    variable.toLowerCase(),
  );
  for (const name of names) {
    for (const { value } of assignments.get(name) ?? [])
      for (const source of value ? namesIn(value) : []) names.add(source);
  }
  return names;
}
