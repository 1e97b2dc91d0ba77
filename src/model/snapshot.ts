import { z } from "zod";
import { InputError } from "../shared/errors.js";
import { validate } from "../shared/validate.js";
import type { DiagnosticCode } from "./diagnostic.js";
import {
  FORMAT_VERSION,
  fullName,
  isBatch,
  type JsonShape,
  type Model,
  type Parameter,
  type QualifiedName,
} from "./model.js";
import { compareNames } from "./order.js";
import { isSqlType } from "./sql-type.js";

const name = z.string().min(1);
const note = z.string().exactOptional();
const mark = z.literal(true).exactOptional();
// The runtime writes types into SQL statements, so a snapshot may hold only real ones.
const type = z.string().refine(isSqlType, "Expected a SQL type such as decimal(19,4)");

const qualified = { schema: name, name };
const valueFacts = {
  aliasType: name.exactOptional(),
  values: z
    .array(z.union([z.string(), z.number()]))
    .min(1)
    .exactOptional(),
  anyCase: mark,
  encrypted: mark,
};

const column = z.object({
  name: z.string(),
  type,
  nullable: z.boolean(),
  neverNull: mark,
  optional: mark,
  description: note,
  source: name.exactOptional(),
  ...valueFacts,
});

const jsonShape: z.ZodType<JsonShape> = z.lazy(() =>
  z.discriminatedUnion("kind", [
    z.object({ kind: z.literal("value"), type }),
    z.object({ kind: z.literal("array"), items: jsonShape }),
    z.object({
      kind: z.literal("object"),
      members: z.array(
        z.object({
          name: z.string(),
          shape: jsonShape,
          optional: z.boolean(),
          nullable: z.boolean(),
        }),
      ),
    }),
    z.object({ kind: z.literal("unknown") }),
  ]),
);

const resultSet = z.object({
  name: name.exactOptional(),
  optional: z.boolean(),
  neverFirst: mark,
  repeats: mark,
  columns: z.array(column).nullable(),
  anyOrder: mark,
  partial: mark,
  format: z.enum(["json", "xml"]).exactOptional(),
  json: jsonShape.exactOptional(),
  rowOf: z.object(qualified).exactOptional(),
});

const tableTypeColumn = z.object({
  name,
  type,
  nullable: z.boolean(),
  hasDefault: mark,
  generated: z.enum(["identity", "computed", "rowversion"]).exactOptional(),
  description: note,
  ...valueFacts,
});

const tableType = z.object({ ...qualified, columns: z.array(tableTypeColumn).nullable() });

const parameter = z.object({
  name: z.string(),
  type,
  output: z.boolean(),
  optional: z.boolean(),
  default: note,
  notNull: mark,
  takesNull: mark,
  encrypted: mark,
  aliasType: name.exactOptional(),
  tableType: tableType.exactOptional(),
  list: mark,
  bound: mark,
  fixed: z.union([z.string(), z.number(), z.boolean(), z.null()]).exactOptional(),
  description: note,
});

const dbObject = z
  .object({
    schema: name,
    name,
    kind: z.enum(["procedure", "view", "tableFunction", "scalarFunction", "query"]),
    description: note,
    sql: name.exactOptional(),
    parameters: z.array(parameter),
    resultSets: z.array(resultSet),
    returns: type.exactOptional(),
    returnCodes: z.array(z.int()).exactOptional(),
    errors: z
      .array(z.object({ number: z.int().exactOptional(), message: z.string() }))
      .exactOptional(),
    synonymFor: name.exactOptional(),
  })
  .refine(
    ({ kind, resultSets }) =>
      isBatch(kind) || resultSets.length === (kind === "scalarFunction" ? 0 : 1),
    "A view or table function has one result set, and a scalar function none",
  )
  .refine(
    ({ kind, sql }) => (kind === "query") === (sql !== undefined),
    "A query has its sql, and no other object has",
  );

const key = z.object({ name: note, columns: z.array(z.string()) });
const action = z.enum(["cascade", "setNull", "setDefault"]).exactOptional();

const table = z.object({
  ...qualified,
  description: note,
  columns: z.array(
    z.object({
      name: z.string(),
      type,
      nullable: z.boolean(),
      default: note,
      generated: z.enum(["identity", "computed", "rowversion", "period", "graph"]).exactOptional(),
      hidden: mark,
      description: note,
      ...valueFacts,
    }),
  ),
  primaryKey: key.exactOptional(),
  uniqueKeys: z.array(key),
  foreignKeys: z.array(
    key.extend({
      references: z.object({ ...qualified, columns: z.array(z.string()) }),
      onDelete: action,
      onUpdate: action,
    }),
  ),
  checks: z.array(z.object({ name: note, expression: z.string(), trusted: z.boolean() })),
});

const diagnostic = z.object({
  // A later release can add codes without a new format.
  code: z.string().transform((code) => code as DiagnosticCode),
  severity: z.enum(["warning", "info"]),
  object: note,
  column: note,
  message: z.string(),
  location: z.object({ file: note, line: z.int(), column: z.int(), excerpt: note }).exactOptional(),
  cause: z.object({ id: z.string(), object: note, message: note }).exactOptional(),
});

const definitions = z.object({
  tableTypes: z.array(tableType),
  aliasTypes: z.array(z.object({ ...qualified, type, nullable: z.boolean() })),
  synonyms: z.array(
    z.object({
      ...qualified,
      target: z.object({ server: note, database: note, schema: note, name: z.string() }),
    }),
  ),
  sequences: z.array(z.object({ ...qualified, type })),
  unread: z.array(z.string()),
  filters: z.array(z.object({ include: z.array(z.string()), exclude: z.array(z.string()) })),
  partial: mark,
});

const snapshot = z.object({
  formatVersion: z.literal([1, FORMAT_VERSION]),
  objects: z.array(dbObject),
  tables: z.array(table).exactOptional(),
  definitions: definitions.exactOptional(),
  diagnostics: z.array(diagnostic),
});

/** `subject` names the snapshot in errors. */
export function checkSnapshot(json: unknown, subject: string): Model {
  const version = z.object({ formatVersion: z.number() }).safeParse(json).data?.formatVersion;
  if (version === undefined) {
    throw new InputError(
      `${subject} is not a snapshot: it has no formatVersion. Make one with "sproc-gen inspect --json".`,
    );
  }
  if (version > FORMAT_VERSION) {
    throw new InputError(
      `${subject} has formatVersion ${version}, and this sproc-gen reads up to ${FORMAT_VERSION}. ` +
        "Upgrade sproc-gen.",
    );
  }
  const { formatVersion, objects, tables, definitions, diagnostics } = validate(
    snapshot,
    json,
    subject,
  );
  // A release that wrote no tables did not look at what parameters take either.
  if (!tables) objects.flatMap(({ parameters }) => parameters).forEach(allowNull);
  return {
    formatVersion,
    objects: sorted(objects, subject),
    tables: sorted(tables ?? [], subject),
    ...(definitions && { definitions }),
    diagnostics,
  };
}

function allowNull(parameter: Parameter): void {
  if (!parameter.notNull && parameter.type !== "table" && parameter.type !== "cursor")
    parameter.takesNull = true;
}

function sorted<Item extends QualifiedName>(items: Item[], subject: string): Item[] {
  items.sort(compareNames).forEach((item, index) => {
    const previous = items[index - 1];
    if (previous && compareNames(previous, item) === 0) {
      throw new InputError(`${subject} is not valid: it lists ${fullName(item)} twice.`);
    }
  });
  return items;
}
