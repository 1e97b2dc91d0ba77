import type {
  CommonTable,
  Expression,
  Query,
  QueryTerm,
  Select,
  SelectItem,
} from "../../tsql/index.js";
import { bindColumn, sourcesNamed } from "../expressions/columns.js";
import { typeOf } from "../expressions/expression.js";
import { hasAggregate, rolledUpKeys } from "../expressions/grouping.js";
import { isAmong } from "../expressions/presence.js";
import { causeAt, innerScope, type Scope } from "../scope.js";
import { either } from "../types/combine.js";
import { NO_FACTS, without } from "../types/facts.js";
import {
  derived,
  fieldFrom,
  nameKey,
  orNull,
  sameName,
  unknown,
  unknownRelation,
  type Field,
  type Relation,
  type Value,
} from "../types/value.js";
import { renamed } from "./definitions.js";
import { documentOf } from "./documents.js";
import { applyFilters, impliedAmong } from "./filters.js";
import { allColumns, bindFrom } from "./from.js";

export const BUILT_AT_RUN_TIME =
  "the select list or FROM clause of its dynamic SQL is built at run time";

type Branch = { operator: Query["rest"][number]["operator"]; relation: Relation };

/** The columns of a query. Under FOR JSON or FOR XML, that is the one that holds the document. */
export function analyseQuery(query: Query, outer: Scope): Relation {
  const scope = withCommonTables(query.ctes, outer);
  const rest = query.rest.map(({ operator, term }) => ({
    operator,
    relation: termOf(term, scope),
  }));
  const combined = combine(termOf(query.first, scope), rest);
  const rows = query.offset ? { ...combined, oneRow: false } : combined;
  return query.for ? documentOf(rows, query, query.for, scope) : rows;
}

export function withCommonTables(ctes: readonly CommonTable[], outer: Scope): Scope {
  if (ctes.length === 0) return outer;
  const tables = new Map<string, Relation>();
  const scope = { ...innerScope(outer, []), commonTable: (name: string) => tables.get(name) };
  for (const cte of ctes) tables.set(nameKey(cte.name), commonTableOf(cte, scope));
  return scope;
}

/** A recursive one has the types of its anchor. A column is never NULL if that holds by induction. */
function commonTableOf({ name, columns, query }: CommonTable, outer: Scope): Relation {
  if (query.rest.length === 0) return renamed(analyseQuery(query, outer), columns);
  const first = termOf(query.first, outer);
  const anchors: Branch[] = [];
  const members: QueryTerm[] = [];
  let self: Relation | undefined;
  let references = 0;
  const anchor = () => renamed(combine(first, anchors), columns);
  const scope = innerScope(outer, []);
  scope.commonTable = (wanted) => {
    if (wanted !== nameKey(name)) return undefined;
    references++;
    return (self ??= { ...anchor(), oneRow: false });
  };
  for (const { operator, term } of query.rest) {
    const before = references;
    const relation = termOf(term, scope);
    if (references > before) members.push(term);
    else anchors.push({ operator, relation });
  }
  if (members.length === 0) return anchor();

  for (let { fields } = without(anchor(), NO_FACTS), settled = false; ;) {
    self = { fields: fields.map((field) => ({ ...field, nullable: true })), open: first.open };
    if (settled) return self;
    const steps = members.map((term) => termOf(term, scope));
    const holds = (at: number) => steps.every(({ fields, open }) => !open && fields[at]?.neverNull);
    settled = fields.every((field, at) => !field.neverNull || holds(at));
    fields = fields.map((field, at) => (holds(at) ? field : orNull(field)));
  }
}

function termOf(term: QueryTerm, scope: Scope): Relation {
  if (term.kind === "nested") return analyseQuery(term.query, scope);
  if (term.openEnded)
    return unknownRelation(causeAt(scope, term.start, "dynamic-sql", BUILT_AT_RUN_TIME));
  const inner = selectScope(term, scope);
  const { fields, open } = selectList(term.items, inner);
  const implied = open ? undefined : impliedAmong(term.items, fields, inner);
  return { fields, open, oneRow: hasOneRow(term, inner), implied };
}

export function selectScope(select: Select, outer: Scope): Scope {
  const { from, groupBy } = select;
  const scope = innerScope(outer, bindFrom(from, outer));
  scope.proved = applyFilters(select, scope);
  if (!groupBy) return scope;
  const keys = [...(outer.rolledUp ?? []), ...rolledUpKeys(groupBy.rolledUp)];
  return {
    ...scope,
    filledGroups: !groupBy.emptyGroups,
    rolledUp: keys.length > 0 ? new Set(keys) : undefined,
  };
}

export function hasOneRow(select: Select, scope: Scope): boolean {
  if (select.top || select.having || select.groupBy || select.openEnded) return false;
  if (select.from.length === 0 && !select.where) return true;
  const own = { context: scope.context, sources: scope.sources };
  const isOwn = (parts: string[]) => bindColumn(parts, own) !== undefined;
  return select.items.some(
    (item) =>
      item.kind !== "star" &&
      hasAggregate(item.kind === "expression" ? item.expression : item.value, isOwn),
  );
}

export function selectList(items: readonly SelectItem[], scope: Scope): Relation {
  const fields: Field[] = [];
  let open: Relation["open"];
  for (const item of items) {
    const site = scope.context.site(item.start);
    if (item.kind === "star") {
      const all = star(item.qualifier, item.start, scope);
      for (const field of all.fields) {
        const selected = fieldFrom(
          scope.rolledUp ? orNull(field) : field,
          field.name,
          site,
          field.table,
        );
        selected.optional = field.optional;
        fields.push(selected);
      }
      open ??= all.open;
    } else if (item.kind === "expression") {
      const value: Value & Partial<Field> = typeOf(item.expression, scope);
      const name = item.alias ?? impliedName(item.expression, value);
      const selected = fieldFrom(value, name, site, value.table);
      selected.neverNull ||= isAmong(item.expression, scope.proved);
      fields.push(selected);
    }
  }
  return { fields, open };
}

function star(qualifier: string[], offset: number, innermost: Scope): Relation {
  for (let scope: Scope | undefined = innermost; scope; scope = scope.parent) {
    const sources = sourcesNamed(qualifier, scope);
    if (sources.length > 0) return allColumns(sources);
  }
  const reason = `${[...qualifier, "*"].join(".")} matches no table in the query`;
  return unknownRelation(causeAt(innermost, offset, "unresolved-object", reason));
}

/** A column keeps the name that the query spells, and any other expression has none. */
function impliedName(expression: Expression, { name }: Partial<Field>): string {
  // A property of a column, or a string in double quotes, is written like a column and is none.
  if (expression.kind !== "column" || name === undefined) return "";
  const spelled = expression.parts.at(-1) ?? "";
  // IDENTITYCOL and its like give the name of the column that they stand for.
  return sameName(spelled, name) ? spelled : name;
}

function combine(first: Relation, rest: Branch[]): Relation {
  if (rest.length === 0) return first;
  const open = rest.find(({ relation }) => relation.open)?.relation.open;
  const fields = first.fields.map((field, at): Field => {
    const lost = first.open ?? open;
    if (lost) return { ...unknown(lost), name: field.name };
    const others = rest.map(({ relation }) => relation.fields[at] ?? field);
    return combineColumn(field, others, rest);
  });
  return { fields, open: first.open };
}

function combineColumn(first: Field, others: Field[], branches: Branch[]): Field {
  const all = [first, ...others];
  // INTERSECT binds tightest and can only remove NULLs; EXCEPT adds no rows.
  const contributing = [first];
  let subtracting = false;
  others.forEach((field, at) => {
    const operator = branches[at]?.operator;
    if (operator !== "intersect") subtracting = operator === "except";
    if (operator === "union") contributing.push(field);
    else if (!subtracting && !field.nullable) contributing[contributing.length - 1] = field;
  });
  const { name, site, description, optional } = first;
  const shared = description && others.every((field) => field.description === description);
  const { type, domain, alias, origin } = either(all);
  return {
    ...derived(type, all, either(contributing)),
    domain,
    alias,
    origin,
    name,
    ...(site && { site }),
    ...(optional && { optional }),
    ...(shared && { description }),
    ...(all.some((field) => field.json) && {
      json: { shape: { kind: "unknown" }, nested: undefined },
    }),
  };
}
