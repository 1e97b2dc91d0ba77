/** Ways through the syntax tree. */
import type { Expression, Statement, TableSource } from "./ast/index.js";

/** The expressions directly inside one. Those of a subquery belong to that query. */
export function operandsOf(node: Expression): Expression[] {
  switch (node.kind) {
    case "unary":
    case "collate":
    case "not":
    case "isNull":
      return [node.operand];
    case "cast":
      return node.style ? [node.operand, node.style] : [node.operand];
    case "atTimeZone":
      return [node.operand, node.zone];
    case "chain":
      return [node.first, ...node.rest.map(({ operand }) => operand)];
    case "case": {
      const branches = node.branches.flatMap(({ when, then }) => [when, then]);
      return [node.subject, ...branches, node.otherwise].filter((part) => part !== undefined);
    }
    case "call":
    case "staticMember":
    case "predicate":
      return node.args;
    case "member":
      return [node.target, ...(node.args ?? [])];
    case "and":
    case "or":
      return node.operands;
    case "comparison":
    case "distinct":
      return [node.left, node.right];
    case "in":
      return [node.operand, ...node.list];
    case "between":
      return [node.operand, node.low, node.high];
    case "like":
      return [node.operand, node.pattern, ...(node.escape ? [node.escape] : [])];
    case "hole":
      return node.known;
    default:
      return [];
  }
}

export const isLiteral = ({ kind }: Expression): boolean =>
  kind === "number" || kind === "string" || kind === "null" || kind === "binary";

type Case = Extract<Expression, { kind: "case" }>;

/** With the subject of a simple CASE spelled out in each condition. */
export function branchesOf({ subject, branches }: Case): Case["branches"] {
  if (!subject) return branches;
  return branches.map(({ when, then }) => ({
    when: { kind: "comparison", start: when.start, operator: "=", left: subject, right: when },
    then,
  }));
}

/** The same text exactly for expressions that differ only in layout and in the case of names. */
export function keyOf(expression: Expression): string {
  return JSON.stringify(expression, (key, value: unknown) => {
    if (key === "start") return undefined;
    return typeof value === "string" && key !== "value" ? value.toLowerCase() : value;
  });
}

/** The statements and all that they contain, in the order of the text. */
export function everyStatement(statements: readonly Statement[]): Statement[] {
  const all: Statement[] = [];
  const visit = (statement: Statement): void => {
    all.push(statement);
    if (statement.kind === "if") {
      for (const { body } of statement.branches) visit(body);
      if (statement.otherwise) visit(statement.otherwise);
    } else if (statement.kind === "while") {
      visit(statement.body);
    } else if (statement.kind === "block" || statement.kind === "try") {
      statement.body.forEach(visit);
      if (statement.kind === "try") statement.handler.forEach(visit);
    }
  };
  statements.forEach(visit);
  return all;
}

/** The variables that an expression reads outside of its subqueries, as they are spelled. */
export function variablesIn(node: Expression): string[] {
  const names: string[] = [];
  const visit = (one: Expression): void => {
    if (one.kind === "variable") names.push(one.name);
    else operandsOf(one).forEach(visit);
  };
  visit(node);
  return names;
}

/** The sources of a FROM clause, with its joins taken apart. */
export function leavesOf(sources: TableSource[]): TableSource[] {
  return sources.flatMap((one) =>
    one.kind === "joined" ? leavesOf([one.first, ...one.joins.map(({ source }) => source)]) : one,
  );
}

export type AnyNode = Expression | Statement | TableSource;

/** Visits every statement, table source and expression within a part of a tree, in any clause. */
export function visitNodes(tree: object, visit: (node: AnyNode) => void): void {
  if (Array.isArray(tree)) {
    for (const item of tree as unknown[])
      if (typeof item === "object" && item) visitNodes(item, visit);
    return;
  }
  if ("kind" in tree && "start" in tree) visit(tree as AnyNode);
  for (const part of Object.values(tree) as unknown[])
    if (typeof part === "object" && part) visitNodes(part, visit);
}
