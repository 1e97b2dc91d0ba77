import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { failure } from "../runtime/support.js";
import { batches, project } from "../support/project.js";
import { clientFor, connected, SAME } from "./support.js";

const SCHEMA = [
  "CREATE TABLE yard.Kilns (Id int NOT NULL, Label nvarchar(9) NULL, Site geography NULL)",
  "CREATE VIEW AllKilns AS SELECT * FROM yard.Kilns",
  "CREATE VIEW Labels AS SELECT Label, 1 AS One FROM yard.Kilns",
  "CREATE PROC ListKilns AS SELECT * FROM AllKilns",
  "CREATE PROC Named AS SELECT Id, Label, Site FROM yard.Kilns WHERE Label > ''",
  "CREATE PROC ListLabels AS SELECT * FROM Labels",
  "CREATE PROC Hot AS SELECT Id, Label FROM yard.Kilns WHERE Label > ''",
  "CREATE PROC Cold AS SELECT 0 AS Id, Label FROM yard.Kilns",
];
const named = (rowType) => ({ resultSets: [{ rowType }] });
const overrides = { "dbo.Hot": named("KilnSummary"), "dbo.Cold": named("KilnSummary") };
const records = (app) => Object.keys(app.tree("db")).filter((file) => file.endsWith(".record.ts"));

test("sets share the type, the columns and the schemas of their table, view or name", async () => {
  const app = await clientFor(SCHEMA, { overrides, emit: { zod: true, http: { expose: "*" } } });
  expect(records(app)).toEqual([
    "KilnSummary.record.ts",
    "dbo/labels.record.ts",
    "yard/kilns.record.ts",
  ]);
  const wrappers = Object.entries(app.tree("db/dbo")).filter(([file]) => !file.includes(".record"));
  expect(wrappers.filter(([, text]) => /"Site"|site:|"One"/.test(text))).toEqual([]);
  app.write({
    "app.ts": `import type { z } from "zod";
import type * as dbo from "./db/dbo/index.js";
import type * as zod from "./db/dbo/index.zod.js";
import type { KilnSummary, Spatial } from "./db/index.js";
import type { KilnsRecord } from "./db/yard/kilns.record.js";
${SAME}
same<KilnsRecord, { id: number; label: string | null; site: Spatial | null }>(true);
same<[dbo.ListKilnsRow, dbo.AllKilnsRow], [KilnsRecord, KilnsRecord]>(true);
same<dbo.NamedRow, { id: number; label: string; site: Spatial | null }>(true);
same<[dbo.ListLabelsRow, dbo.LabelsRow], [dbo.LabelsRecord, dbo.LabelsRecord]>(true);
same<[dbo.ColdRow, dbo.HotRow], [KilnSummary, { id: number; label: string }]>(true);
same<z.infer<typeof zod.NamedRowSchema>, dbo.NamedRow>(true);
same<z.infer<typeof zod.LabelsRecordSchema>, dbo.LabelsRecord>(true);`,
  });
  expect(await app.compile()).toBe("");

  const document = JSON.parse(app.read("db/openapi.json"));
  const { dbo_ListKilnsRow, dbo_NamedRow } = document.components.schemas;
  expect(dbo_ListKilnsRow).toEqual({ $ref: "#/components/schemas/yard_KilnsRecord" });
  expect(dbo_NamedRow.allOf).toMatchObject([
    dbo_ListKilnsRow,
    { properties: { label: { type: "string" } } },
  ]);
  expect(await new Validator().validate(document)).toEqual({ valid: true });
});

test("a narrowed set is checked as narrow", async () => {
  const reply = {
    columns: [
      ["Id", "int"],
      ["Label", "nvarchar(9)"],
    ],
    rows: [[1, null]],
  };
  const { db } = await connected(await clientFor(SCHEMA, { overrides }), reply);
  expect(await db.dbo.cold.one()).toEqual({ id: 1, label: null });
  expect((await failure(db.dbo.hot())).message).toContain("Label is NULL");
});

test("new objects change no file but their own and the index, whatever they are called", async () => {
  const before = (await clientFor(SCHEMA)).tree("db");
  const names = ["dbo.Aaa", "dbo.LabelsRecord", "dbo.KilnsColumns", "dbo.NotNull", "yard.Kilns_"];
  const more = names.map(
    (name) => `CREATE PROC ${name} AS SELECT * FROM yard.Kilns WHERE Label = ''`,
  );
  const app = await clientFor([...SCHEMA, ...more]);
  const after = app.tree("db");
  expect(Object.keys(before).filter((file) => before[file] !== after[file])).toEqual([
    ".sproc-gen.manifest",
    "dbo/index.ts",
    "index.ts",
  ]);
  expect(await app.compile()).toBe("");
  expect(await (await clientFor([...SCHEMA, ...more], { naming: "preserve" })).compile()).toBe("");
});

test("a set whose decimals are read otherwise keeps its own type", async () => {
  const schema = [
    "CREATE TABLE Sums (Total decimal(28,10) NOT NULL)",
    "CREATE PROC Maybe @a bit AS IF @a = 1 SELECT * FROM Sums",
    "CREATE PROC Always AS SELECT * FROM Sums",
  ];
  const app = await clientFor(schema, { types: { decimal: "string" } });
  expect(app.read("db/dbo/maybe.ts")).toContain("total: number");
  expect(app.read("db/dbo/always.ts")).toContain("AlwaysRow = SumsRecord");
});

test.each([
  [
    { "dbo.Hot": named("Both"), "dbo.Named": named("Both") },
    "dbo.Hot gives the name Both to other columns",
  ],
  [{ "dbo.Hot": named("Client") }, "uses the name Client itself"],
])("refuses the names %j", async (overrides, message) => {
  await expect(clientFor(SCHEMA, { overrides })).rejects.toThrow(message);
});

test("rows is no union where one of the sets that can come first holds the others' rows", async () => {
  const app = project({
    "a.sql": batches(
      "CREATE PROC Twice @a int, @b int AS IF @a = 1 SELECT 1 AS Id; IF @b = 1 SELECT 2 AS Id",
      `CREATE PROC Differs @a int, @b int AS IF @a = 1 SELECT 1 AS Id; IF @b = 1 SELECT 2 AS Id
       IF @a = 2 SELECT 'x' AS Name`,
    ),
  });
  await app.must("a.sql", "-o", "db");
  expect(app.read("db/dbo/twice.ts")).toContain("ProcedureResult<[TwiceRow[], TwiceRow2[]]>");
  expect(app.read("db/dbo/differs.ts")).toContain(" DiffersRow[] | DiffersRow3[]");
});

test("rows leaves out a set that an error always follows, unless an override says that it arrives", async () => {
  const body = "IF @a = 1 BEGIN SELECT 'x' AS Problem; THROW 50000, 'No.', 1 END SELECT 1 AS Id";
  const app = project({
    "a.sql": batches(`CREATE PROC Own @a int AS ${body}`, `CREATE PROC Told @a int AS ${body}`),
    "sproc-gen.config.json": JSON.stringify({
      overrides: { "dbo.Told": { resultSets: [{ optional: false }] } },
    }),
  });
  await app.must("a.sql", "-o", "db");
  expect(app.read("db/dbo/own.ts")).toMatch(
    /\[OwnRow\[], OwnRow2\[]],\s+NoOutput,\s+OwnRow2\[]\s*>/,
  );
  expect(app.read("db/dbo/told.ts")).toContain("ProcedureResult<[ToldRow[], ToldRow2[]]>");
  expect(app.read("db/dbo/told.ts")).not.toContain("neverFirst");
});
