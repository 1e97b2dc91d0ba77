import { analyse, type AnalyseOptions } from "../../src/analysis/index.js";
import { emptyCatalog, type Catalog, type Module } from "../../src/catalog/catalog.js";
import type { Diagnostic } from "../../src/model/diagnostic.js";
import type { QueryFault } from "../../src/model/faults.js";
import type {
  Column,
  DbObject,
  JsonShape,
  Model,
  Parameter,
  ResultSet,
} from "../../src/model/model.js";
import type { Table } from "../../src/model/tables.js";
import { parseColumnDefinitions } from "../../src/tsql/index.js";

const KINDS = { proc: "procedure", view: "view" } as const;

/** A module in dbo. Its text is a CREATE PROC or CREATE VIEW, unless `rest` gives the kind. */
export function moduleOf(text: string, rest: Partial<Module> = {}): Module {
  const [, word = "", name = ""] = /^create (\w+) (\w+)/i.exec(text) ?? [];
  const kind = KINDS[word.toLowerCase() as keyof typeof KINDS];
  return { schema: "dbo", name, kind, text, ...rest };
}

export function catalogOf(
  modules: (string | Module)[],
  tables: Record<string, string> = {},
): Catalog {
  return {
    ...emptyCatalog(),
    modules: modules.map((module) => (typeof module === "string" ? moduleOf(module) : module)),
    tables: Object.entries(tables).map(([name, text]) => ({
      schema: "dbo",
      name,
      columns: parseColumnDefinitions(text).columns,
    })),
  };
}

export function modelOf(modules: (string | Module)[], options?: AnalyseOptions): Model {
  const tables = { Kiln: "KilnId int NOT NULL, Label nvarchar(40) NOT NULL, Peak decimal(6,1)" };
  return analyse(catalogOf(modules, tables), options);
}

/** Each result set of an object on one line. */
export function setsOf(model: Model, name: string): string[] | undefined {
  return model.objects
    .find((object) => object.name === name)
    ?.resultSets.map(
      (set) => `${heading(set)}: ${set.columns?.map(column).join(", ") ?? "unknown"}`,
    );
}

/** The compact form of a model that fixtures/cases/README.md describes. */
export function describeModel(
  { objects, tables, diagnostics }: Model,
  allFacts = false,
  faults: QueryFault[] = [],
): string {
  const blocks = [
    ...(allFacts ? tables.map(describeTable) : []),
    ...objects.map((object) => describeObject(allFacts ? withFacts(object) : object)),
  ].map((lines) => lines.join("\n"));
  if (diagnostics.length > 0) blocks.push(diagnostics.map(diagnostic).join("\n"));
  if (faults.length > 0) blocks.push(faults.map(fault).join("\n"));
  return `${blocks.join("\n\n")}\n`;
}

const indent = (lines: string[]) => lines.map((line) => `  ${line}`);
const words = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(" ");
const comment = (text: string | undefined) => text && `-- ${text.replaceAll("\n", " / ")}`;

const list = (names: string[]) => `(${names.join(", ")})`;

/** Puts the facts that few cases are about where a description would stand. */
function withFacts(object: DbObject): DbObject {
  const noted = <Item extends { description?: string }>(
    item: Item,
    ...facts: Parameters<typeof words>
  ): Item => ({
    ...item,
    description: words(...facts, item.description),
  });
  const ofColumn = <Item extends Column>(one: Item) => noted(one, valueFacts(one));
  const { synonymFor, returnCodes, errors = [] } = object;
  return {
    ...noted(
      object,
      synonymFor && `synonym for ${synonymFor}`,
      returnCodes && `returns ${returnCodes.join(" | ")}`,
      ...errors.map(({ number, message }) =>
        words("raises", number?.toString(), JSON.stringify(message)),
      ),
      ...object.resultSets.map(
        ({ rowOf }, at) => rowOf && `set ${at + 1} is a row of ${rowOf.schema}.${rowOf.name}`,
      ),
    ),
    parameters: object.parameters.map(({ tableType, ...one }) => ({
      ...noted(one, one.aliasType, one.takesNull && "takes null"),
      ...(tableType && {
        tableType: { ...tableType, columns: tableType.columns?.map(ofColumn) ?? null },
      }),
    })),
    resultSets: object.resultSets.map((set) => ({
      ...set,
      columns: set.columns?.map(ofColumn) ?? null,
    })),
  };
}

function valueFacts({ aliasType, values, anyCase }: Column): string {
  return words(
    aliasType,
    values?.map((value) => JSON.stringify(value)).join(" | "),
    anyCase && "any-case",
  );
}

export function describeTable(table: Table): string[] {
  const { primaryKey: primary } = table;
  return [
    words(`table ${table.schema}.${table.name}`, comment(table.description)),
    ...indent([
      ...table.columns.map((one) =>
        words(
          column({ name: one.name, type: one.type, nullable: one.nullable }),
          one.default && `= ${one.default}`,
          one.generated,
          one.hidden && "hidden",
          comment(words(valueFacts(one), one.description)),
        ),
      ),
      ...(primary ? [words("primary key", primary.name, list(primary.columns))] : []),
      ...table.uniqueKeys.map(({ name, columns }) => words("unique", name, list(columns))),
      ...table.foreignKeys.map(({ name, columns, references: to, onDelete, onUpdate }) =>
        words(
          "foreign key",
          name,
          `${list(columns)} to ${to.schema}.${to.name} ${list(to.columns)}`,
          onDelete && `on delete ${onDelete}`,
          onUpdate && `on update ${onUpdate}`,
        ),
      ),
      ...table.checks.map(({ name, expression, trusted }) =>
        words(!trusted && "untrusted", "check", name, expression),
      ),
    ]),
  ];
}

function describeObject(object: DbObject): string[] {
  const { kind, schema, name, returns, description } = object;
  return [
    words(kind, `${schema}.${name}`, returns && `returns ${returns}`, comment(description)),
    ...indent(
      object.parameters.some((one) => one.list)
        ? object.sql.split("\n").map((line) => `| ${line}`)
        : [],
    ),
    ...indent([...object.parameters.flatMap(parameter), ...object.resultSets.flatMap(resultSet)]),
  ];
}

function parameter({ name, type, output, notNull, tableType, description, ...rest }: Parameter) {
  const table = tableType && `${tableType.schema}.${tableType.name}`;
  const fallback = rest.optional && `= ${rest.default}`;
  const columns = tableType?.columns?.map((one) =>
    words(column(one), one.hasDefault && "default", one.generated),
  );
  return [
    words(
      `@${name}`,
      rest.list && "list of",
      type,
      table,
      rest.bound && "bound",
      notNull && "not null",
      fallback,
      output && "output",
      rest.fixed !== undefined && `fixed at ${JSON.stringify(rest.fixed)}`,
      comment(description),
    ),
    ...indent(columns ?? (tableType ? ["unknown"] : [])),
  ];
}

function heading({ format, optional, neverFirst, repeats, anyOrder, partial }: ResultSet): string {
  return words(
    format ?? "rows",
    optional && "optional",
    neverFirst && "never-first",
    repeats && "repeats",
    anyOrder && "any-order",
    partial && "partial",
  );
}

function resultSet(set: ResultSet): string[] {
  const columns =
    set.format === "xml" ? set.columns?.map(({ type }) => type) : set.columns?.map(column);
  return [heading(set), ...indent(set.json ? [json(set.json)] : (columns ?? ["unknown"]))];
}

function column({ name, type, nullable, neverNull, optional, description }: Column): string {
  return words(
    name || '""',
    type,
    nullable && (neverNull ? "never-null" : "null"),
    optional && "optional",
    comment(description),
  );
}

function json(shape: JsonShape): string {
  if (shape.kind === "value") return shape.type;
  if (shape.kind === "array") return `${json(shape.items)}[]`;
  if (shape.kind === "unknown") return "unknown";
  const members = shape.members.map(
    (member) =>
      `${member.name}${member.optional ? "?" : ""}: ${json(member.shape)}${member.nullable ? " | null" : ""}`,
  );
  return `{ ${members.join(", ")} }`;
}

function diagnostic({ severity, code, object, column, location, message }: Diagnostic): string {
  const place = location && `at ${location.line}:${location.column}`;
  return `${words(severity, code, object, column && `[${column}]`, place)}\n  ${message}`;
}

function fault({ object, location, message }: QueryFault): string {
  return `${words("fault", object, `at ${location.line}:${location.column}`)}\n  ${message}`;
}
