import type { Join, TableSource } from "../../tsql/index.js";
import { bindColumn, missingColumn, seenThrough } from "../expressions/columns.js";
import { typeOf } from "../expressions/expression.js";
import { columnsIn } from "../expressions/grouping.js";
import { innerScope, nameOfParts, type Scope, type Source } from "../scope.js";
import { either } from "../types/combine.js";
import { sized } from "../types/data-type.js";
import { withAnyValues } from "../types/facts.js";
import { derived, nameKey, nullable, type Field, type Relation } from "../types/value.js";
import { renamed } from "./definitions.js";
import { applyJoin } from "./filters.js";
import { builtInRowset } from "./rowsets.js";

type Of<Kind> = Extract<TableSource, { kind: Kind }>;

export function bindFrom(from: readonly TableSource[], scope: Scope): Source[] {
  return from.flatMap((source) => bindSource(source, scope));
}

export function bindSource(node: TableSource, scope: Scope): Source[] {
  if (node.kind === "joined") {
    return node.joins.reduce(
      (left, join) => bindJoin(left, join, scope),
      bindSource(node.first, scope),
    );
  }
  const relation = renamed(relationOf(node, scope), node.columnAliases);
  const searched =
    node.kind === "function" && node.searched ? bindSource(node.searched, scope) : [];
  return [
    { names: node.alias === undefined ? namesOf(node) : [node.alias], relation },
    ...searched,
  ];
}

function namesOf(node: TableSource): string[] {
  if (node.kind === "function") return node.parts;
  return node.kind === "table" ? partsOf(node) : [];
}

function partsOf({ name: { server, database, schema, name } }: Of<"table">): string[] {
  const parts = [server ?? "", database ?? "", schema ?? "", name];
  return parts.slice(parts.findIndex((part) => part !== ""));
}

function bindJoin(left: Source[], { type, source, on }: Join, scope: Scope): Source[] {
  const applies = type === "crossApply" || type === "outerApply";
  const right = bindSource(source, applies ? innerScope(scope, left) : scope);
  const all = [...left, ...right];
  const optional = { left: right, outerApply: right, right: left, full: all }[type as string] ?? [];
  if (applies && source.kind === "derived") {
    // Its WHERE is its join condition, and sees only the left side.
    const exists = { kind: "exists", start: source.start, query: source.query } as const;
    applyJoin(exists, innerScope(scope, left), optional);
  } else if (type !== "full") applyJoin(on, innerScope(scope, all), optional);
  const isAlwaysThere = type === "outerApply" && right.length === 1 && right[0]?.relation.oneRow;
  for (const one of optional) one.outer = isAlwaysThere ? "present" : "missing";
  return all;
}

function relationOf(node: Exclude<TableSource, { kind: "joined" }>, scope: Scope): Relation {
  switch (node.kind) {
    case "table": {
      const { name, systemTime } = node;
      const common = name.schema === undefined ? commonTable(nameKey(name.name), scope) : undefined;
      const relation = common ?? scope.context.relation(name);
      // A history table has no checks, and its rows can be older than those of its table.
      return systemTime ? withAnyValues(relation) : relation;
    }
    case "function":
      return (
        builtInRowset(node, scope) ??
        scope.context.relation({ ...nameOfParts(node.parts), start: node.start })
      );
    case "derived":
      return scope.context.query(node.query, scope);
    case "changed":
      // These rows can only feed an INSERT, so no caller sees them.
      return { fields: [] };
    case "values":
      return values(node, scope);
    case "pivot":
      return pivot(node, scope);
    case "unpivot":
      return unpivot(node, scope);
  }
}

export function commonTable(name: string, innermost: Scope): Relation | undefined {
  for (let scope: Scope | undefined = innermost; scope; scope = scope.parent) {
    const relation = scope.commonTable?.(name);
    if (relation) return relation;
  }
  return undefined;
}

function values({ rows }: Of<"values">, scope: Scope): Relation {
  const typed = rows.map((row) => row.map((cell) => typeOf(cell, scope)));
  const fields = (typed[0] ?? []).map((_, index) => ({
    ...either(typed.flatMap((row) => row[index] ?? [])),
    name: "",
  }));
  return { fields, oneRow: rows.length === 1 };
}

/** What `*` selects from these sources. */
export function allColumns(sources: readonly Source[]): Relation {
  return {
    fields: sources.flatMap((source) =>
      source.relation.fields.filter(({ hidden }) => !hidden).map((one) => seenThrough(source, one)),
    ),
    open: sources.find(({ relation }) => relation.open)?.relation.open,
  };
}

function replacing(sources: Source[], consumed: string[], added: Field[]): Relation {
  const { fields, open } = allColumns(sources);
  const gone = new Set(consumed.map(nameKey));
  return { fields: [...fields.filter(({ name }) => !gone.has(nameKey(name))), ...added], open };
}

function pivot(node: Of<"pivot">, scope: Scope): Relation {
  const sources = bindSource(node.source, scope);
  const cell = typeOf(node.aggregate, innerScope(scope, sources));
  const consumed = [node.for, ...columnsIn(node.aggregate).map((parts) => parts.at(-1) ?? "")];
  return replacing(
    sources,
    consumed,
    node.in.map((name) => ({ ...cell, name })),
  );
}

function unpivot(node: Of<"unpivot">, scope: Scope): Relation {
  const sources = bindSource(node.source, scope);
  const inner = innerScope(scope, sources);
  const cells = node.in.map(
    (name) => bindColumn([name], inner)?.field ?? missingColumn([name], node.start, inner),
  );
  const { type } = either(cells);
  // UNPIVOT makes no row for a NULL.
  return replacing(sources, node.in, [
    { ...derived(type, cells, nullable(type, true)), name: node.value },
    { ...nullable(sized("nvarchar", 128), true), name: node.for },
  ]);
}
