import { expect, test } from "vitest";
import { failure } from "../runtime/support.js";
import { batches, project } from "../support/project.js";
import { clientFor, connected, SAME } from "./support.js";

const SCHEMA = [
  "CREATE TYPE dbo.KilnKey FROM int NOT NULL",
  "CREATE TYPE dbo.Keys AS TABLE (Id dbo.KilnKey)",
  `CREATE TABLE Kilns (Id dbo.KilnKey, State varchar(9) NOT NULL CHECK (State IN ('new', 'gone')),
     Size char(2) NULL CHECK (Size IN ('S', 'XL')), Tags nvarchar(max) NULL)`,
  "CREATE PROC GetKiln @Id dbo.KilnKey AS SELECT * FROM Kilns WHERE Id = @Id",
  "CREATE PROC Rank AS SELECT CASE WHEN Id > 1 THEN 1 ELSE 2 END AS Rank FROM Kilns",
  `CREATE PROC [Save] @Id int, @Tags nvarchar(max), @Hint int = NULL, @Note nvarchar(9), @Keys dbo.Keys READONLY,
     @Echo nvarchar(max) OUTPUT AS UPDATE Kilns SET Tags = @Tags WHERE Id = @Id`,
];
const kiln = (...row) => ({
  columns: [
    ["Id", "int"],
    ["State", "varchar(9)"],
    ["Size", "char(2)"],
    ["Tags", "nvarchar(max)"],
  ],
  rows: [row],
});
const HEAD = `import type { z } from "zod";
import type * as dbo from "./db/dbo/index.js";
import type * as zod from "./db/dbo/index.zod.js";
${SAME}
same<z.infer<typeof zod.GetKilnRowSchema>, dbo.GetKilnRow>(true);
same<z.infer<typeof zod.SaveParamsSchema>, dbo.SaveParams>(true);`;

test("without the settings, a CHECK and a parameter's use change nothing", async () => {
  const app = await clientFor(SCHEMA);
  expect(app.read("db/dbo/kilns.record.ts")).toContain("state: string;");
  const { db } = await connected(app, kiln(1, "NEW", null, "[]"));
  expect(await db.dbo.getKiln.one({ id: null })).toMatchObject({ state: "NEW", tags: "[]" });
});

test("strict parameters and unions follow the SQL", async () => {
  const app = await clientFor(SCHEMA, {
    types: { parameters: "strict", checks: "union" },
    overrides: { "dbo.Save": { parameters: { "@note": { nullable: true } } } },
    emit: { zod: true },
  });
  app.write({
    "app.ts": `${HEAD}
same<[dbo.SaveParams["id"], dbo.SaveParams["tags"], dbo.SaveParams["note"]], [number, string | null, string | null]>(true);
same<dbo.SaveParams["hint"], number | null | undefined>(true);
same<[dbo.GetKilnRow["state"], dbo.GetKilnRow["size"]], ["new" | "gone", "S " | "XL" | null]>(true);
same<dbo.RankRow["rank"], 1 | 2>(true);`,
  });
  expect(await app.compile()).toBe("");
  const { db, server } = await connected(app, kiln(1, "NEW ", "s ", null));
  expect(await failure(db.dbo.getKiln({ id: null }))).toMatchObject({ field: "id" });
  expect(await db.dbo.getKiln.one({ id: 1 })).toMatchObject({ state: "new", size: "S " });
  server.handler = () => [kiln(1, "Sold", null, null)];
  expect((await db.dbo.getKiln.one({ id: 1 })).state).toBe("Sold");
});

test("the user's types reach columns, parameters, cells and outputs, and JSON is converted", async () => {
  const tags = { tsType: "Tag[]", from: "./src/ids.ts", json: true };
  const app = project({
    "a.sql": batches(...SCHEMA),
    "src/ids.ts": `export type KilnId = number & { brand: "kiln" };
      export interface Tag { name: string }
      export type SaveParams = { own: true };`,
    "sproc-gen.config.json": {
      source: "a.sql",
      out: "db",
      types: { aliases: { "dbo.kilnkey": { tsType: "KilnId", from: "./src/ids" } } },
      overrides: {
        "dbo.Kilns": { columns: { tags } },
        "*": {
          parameters: { tags, Echo: { tsType: "SaveParams", from: "./src/ids.js", json: true } },
        },
      },
      emit: { zod: true, http: { expose: "*" } },
    },
    "entry.ts": 'export * from "./db/http.js";',
    "app.ts": `${HEAD}
import type { KilnId, SaveParams, Tag } from "./src/ids.js";
same<[dbo.GetKilnRow["id"], dbo.GetKilnRow["tags"]], [KilnId, Tag[] | null]>(true);
same<[dbo.GetKilnParams["id"], dbo.SaveKeysItem["id"]], [KilnId | null, KilnId]>(true);
same<[dbo.SaveParams["tags"], dbo.SaveOutput["echo"]], [Tag[] | null, SaveParams | null]>(true);`,
  });
  await app.must("--strict");
  expect(await app.compile()).toBe("");
  const { db, server } = await connected(app, kiln(1, "new", null, '[{"name":"a"}]'), {
    output: { Echo: '{"own":true}' },
  });
  expect((await db.dbo.getKiln.one({ id: 1 })).tags).toEqual([{ name: "a" }]);
  const save = (tags) => db.dbo.save({ id: 1, note: null, tags });
  expect((await save([{ name: "b" }])).output).toEqual({ echo: { own: true } });
  await save(null);
  for (const tags of [[1n], [1e20]])
    expect(await failure(save(tags))).toMatchObject({ name: "ValidationError", field: "tags" });

  const handler = (await app.load("entry.ts")).createHandler(db, { authorize: () => true });
  const body = '{"id":1,"note":null,"tags":[{"at":0.12345678901234567890}]}';
  await handler(
    new Request("http://api.test/dbo/Save", {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
    }),
  );
  expect(server.requests.slice(1).map(({ values }) => values.Tags)).toEqual([
    '[{"name":"b"}]',
    null,
    '[{"at":0.12345678901234568}]',
  ]);

  server.handler = () => [kiln(1, "new", null, "{oops")];
  expect((await failure(db.dbo.getKiln({ id: 1 }))).message).toContain(
    "column Tags is not valid JSON",
  );
});

test("json needs text, and a setting that matches nothing warns", async () => {
  await expect(
    clientFor(SCHEMA, { overrides: { "dbo.Save": { parameters: { Id: { json: true } } } } }),
  ).rejects.toThrow("json: true needs text, but Id of dbo.Save is int");
  const { diagnostics } = await clientFor(SCHEMA, {
    types: { aliases: { "dbo.KilnKye": { tsType: "number" } } },
    overrides: {
      "dbo.Save": { parameters: { Nte: { nullable: true } } },
      "dbo.Kilns": { columns: { Tgas: { json: true } } },
      "dbo.G*": { parameters: { Idd: { nullable: true } } },
    },
  });
  expect(
    diagnostics.map(({ message }) => /Did you mean "?([\w.]+)/.exec(message)?.[1]).sort(),
  ).toEqual(["Id", "Note", "Tags", "dbo.KilnKey"]);
});

test("a column's type follows it through aliases, views and filters, also from a snapshot", async () => {
  const config = {
    include: ["dbo.P*", "dbo.Brief"],
    overrides: {
      "dbo.Kilns": { columns: { Tags: { tsType: "string[]", json: true } } },
      "dbo.Odd.Name": { columns: { "a].b": { tsType: "1 | 2" } } },
      "*": { columns: { Cell: { tsType: "boolean[]", json: true } } },
    },
  };
  const app = project({
    "a.sql": batches(
      ...SCHEMA,
      "CREATE TABLE [Odd.Name] (Id int, [a]].b] int NOT NULL)",
      "CREATE TYPE Cells AS TABLE (Cell varchar(99) NOT NULL)",
      "CREATE VIEW Brief AS SELECT Tags AS Labels, Id FROM Kilns",
      `CREATE PROC Pick @Cells Cells READONLY AS
       SELECT b.Labels AS Seen, UPPER(k.Tags) AS Changed, o.[a]].b] AS Odd FROM Brief b, Kilns k, [Odd.Name] o`,
    ),
    "sproc-gen.config.json": config,
    "bare.json": {},
    "app.ts": `import type { PickCellsItem, PickRow } from "./db/dbo/index.js";
import type { Where } from "./db/index.js";
${SAME}
same<PickRow, { seen: string[] | null; changed: string | null; odd: 1 | 2 }>(true);
same<PickCellsItem["cell"], boolean[]>(true);
export const where: Where<PickRow & { state: "new" | "gone" }> = { seen: { like: "%a%", eq: "[]" }, state: { like: "n%" } };
// @ts-expect-error JSON is compared as text.
export const parsed: Where<PickRow> = { seen: { eq: ["a"] } };`,
  });
  await app.must("a.sql", "-o", "db", "--strict");
  expect(await app.compile()).toBe("");
  app.write({ "s.json": (await app.must("inspect", "a.sql", "--json", "-c", "bare.json")).stdout });
  await app.must("check", "s.json", "-o", "db");
});

test("a column or parameter called from is no import that a template could lack", async () => {
  const app = project({
    "a.sql": "CREATE PROC Send @from varchar(9) AS SELECT @from AS [from]",
    "t/view.hbs": "{{> header}}",
    "sproc-gen.config.json": {
      overrides: { "dbo.Send": { columns: { from: { nullable: false } }, fixed: { from: "me" } } },
    },
  });
  const { code, stderr } = await app.cli("a.sql", "-o", "db", "--templates", "t", "--strict");
  expect([code, stderr]).toEqual([0, expect.not.stringContaining("does not import")]);
});

test("a template that cannot import the user's types says so", async () => {
  const app = project({
    "a.sql": batches(...SCHEMA),
    "t/view.hbs": "{{> header}}",
    "sproc-gen.config.json": {
      types: { aliases: { "dbo.KilnKey": { tsType: "Id", from: "ids" } } },
    },
  });
  const { stderr } = await app.must("a.sql", "-o", "db", "--templates", "t");
  expect(stderr).toContain("t/view.hbs does not import");
});
