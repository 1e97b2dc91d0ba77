import { describe, expect, it, onTestFinished } from "vitest";
import { introspect } from "../../src/index.js";
import { readLive } from "../../src/sources/live/index.js";
import { withProcedure } from "../../src/sources/live/describe-queries.js";
import { project } from "../support/project.js";
import {
  connectionStringWith,
  createDatabase,
  isBabelfish,
  onServer,
  scratchName,
} from "./harness.js";

const KILN = "CREATE TABLE dbo.Kiln (KilnId int NOT NULL PRIMARY KEY, Label nvarchar(40) NULL)";

async function databaseWith(batches, options?) {
  const database = await createDatabase(options);
  onTestFinished(() => database.drop());
  await database.run(batches.join("\nGO\n"));
  return database;
}

async function modelOf(source) {
  const model = await introspect({ source });
  const object = (name) => model.objects.find((object) => object.name === name);
  const columns = (name) =>
    object(name).resultSets.map((set) => set.columns.map(({ name, type }) => `${name} ${type}`));
  const warnings = model.diagnostics.filter(({ severity }) => severity === "warning");
  return { object, columns, warnings };
}

it("types a procedure that writes, without running it", async () => {
  const { connectionString, pool } = await databaseWith([
    KILN,
    `CREATE PROC dbo.Fire AS
       INSERT INTO dbo.Kiln (KilnId) VALUES (1);
       CREATE TABLE #hot (KilnId int NOT NULL);
       SELECT KilnId FROM #hot;
       SELECT Label FROM dbo.Kiln;`,
  ]);
  const { columns, warnings } = await modelOf(connectionString);
  expect(columns("Fire")).toEqual([["KilnId int"], ["Label nvarchar(40)"]]);
  expect(warnings).toEqual([]);
  expect((await pool.query("SELECT KilnId FROM dbo.Kiln")).recordset).toEqual([]);
});

it("reads odd names, long names and long definitions whole", async () => {
  const long = `Get${"VeryLong".repeat(12)}`;
  const { connectionString } = await databaseWith([
    `CREATE TABLE dbo.Odd ([${long}Id] int NOT NULL, [a, "b"] date NULL)`,
    `CREATE VIEW dbo.[It's a View] AS SELECT [a, "b"] FROM dbo.Odd`,
    `CREATE PROC dbo.[${long}] AS /* ${"é".repeat(20_000)} */ SELECT * FROM dbo.Odd`,
  ]);
  const { columns, warnings } = await modelOf(connectionString);
  expect(columns("It's a View")).toEqual([['a, "b" date']]);
  expect(columns(long)).toEqual([[`${long}Id int`, 'a, "b" date']]);
  expect(warnings).toEqual([]);
});

it("gives a trigger's rows to the procedures that fire it, as the server does", async () => {
  const { connectionString, pool } = await databaseWith([
    KILN,
    "CREATE TRIGGER dbo.Lit ON dbo.Kiln AFTER INSERT AS SELECT KilnId AS Lit FROM inserted",
    "CREATE PROC dbo.Light AS INSERT INTO dbo.Kiln (KilnId) VALUES (4); SELECT 1 AS Done",
    "CREATE PROC dbo.Clear AS DELETE FROM dbo.Kiln",
  ]);
  const { columns } = await modelOf(connectionString);
  expect([columns("Light"), columns("Clear")]).toEqual([[["Lit int"], ["Done int"]], []]);
  const { recordsets } = await pool.request().execute("dbo.Light");
  expect(recordsets).toEqual([[{ Lit: 4 }], [{ Done: 1 }]]);
});

it("reads a view's star from a script as the server has it", async () => {
  const script = [
    KILN,
    "CREATE VIEW dbo.Kilns AS SELECT * FROM dbo.Kiln",
    "ALTER TABLE dbo.Kiln ADD Heat int",
  ];
  const { pool } = await databaseWith(script);
  const { object } = await modelOf(project({ "a.sql": script.join("\nGO\n") }).path("a.sql"));
  const { recordsets } = await pool.query("SELECT * FROM dbo.Kilns");
  const [{ columns }] = object("Kilns").resultSets;
  expect(columns.map(({ name }) => name.toLowerCase())).toEqual(
    Object.keys(recordsets[0].columns).map((name) => name.toLowerCase()),
  );
});

// Babelfish does not keep QUOTED_IDENTIFIER with a module.
it.skipIf(isBabelfish)("reads double quotes from a script as the server has them", async () => {
  const script = 'SET QUOTED_IDENTIFIER OFF\nGO\nCREATE PROC dbo.Quoted AS SELECT "KilnId" AS Said';
  const { pool } = await databaseWith([script]);
  const { object } = await modelOf(project({ "a.sql": script }).path("a.sql"));
  expect((await pool.query("EXEC dbo.Quoted")).recordset).toEqual([{ Said: "KilnId" }]);
  expect(object("Quoted").resultSets[0].columns[0].type).toBe("varchar(6)");
});

it("reads constraints as their script states them", async () => {
  // In lower case, which is how Babelfish keeps the names of constraints.
  const script = `
    CREATE TABLE dbo.Kiln (
      KilnId int NOT NULL PRIMARY KEY, Bay int NOT NULL, Slot int NOT NULL, Code char(4) UNIQUE,
      CONSTRAINT uq_place UNIQUE (Slot, Bay));
    CREATE TABLE dbo.Firing (
      FiringId int NOT NULL CONSTRAINT pk_firing PRIMARY KEY,
      KilnId int REFERENCES dbo.Kiln (KilnId) ON DELETE CASCADE,
      Bay int, Slot int,
      Glaze nvarchar(9) DEFAULT N'it''s' CONSTRAINT ck_glaze CHECK (Glaze = N'it''s' OR Glaze IS NULL),
      Cone char(3) DEFAULT 'a' CHECK (Cone IN ('b', 'a')),
      Drift int DEFAULT -1 CHECK (Drift IN (-1, 4)),
      Cost money DEFAULT 0 CHECK (Cost BETWEEN 0 AND 5),
      Lit datetime DEFAULT GETDATE(),
      CONSTRAINT fk_place FOREIGN KEY (Slot, Bay) REFERENCES dbo.Kiln (Slot, Bay) ON UPDATE SET NULL);
    CREATE UNIQUE INDEX ix_lit ON dbo.Firing (Lit, Cone);
    CREATE UNIQUE INDEX ix_some ON dbo.Firing (Drift) WHERE Drift > 0;
    GO
    CREATE VIEW dbo.Firings AS SELECT * FROM dbo.Firing`;
  const { connectionString } = await databaseWith([script]);
  const live = await introspect({ source: connectionString });
  const offline = await introspect({ source: project({ "a.sql": script }).path("a.sql") });
  expect(live.tables[0].checks).toHaveLength(4);
  expect(live.tables).toEqual(offline.tables);
  expect(live.objects).toEqual(offline.objects);
});

it("lists the values that then arrive", async () => {
  const { connectionString, pool } = await databaseWith([
    "CREATE TABLE dbo.Pot (Cone char(3) CHECK (Cone IN ('a', 'bc')), Size tinyint CHECK (Size IN (1, 2)))",
    "INSERT dbo.Pot VALUES ('a', 1), ('bc', 2), (NULL, NULL)",
    `CREATE PROC dbo.Pots AS
       DECLARE @t TABLE (Word char(4));
       INSERT @t VALUES ('x'), ('yz');
       SELECT Cone, Size, ISNULL(Size, 7) AS Filled, CAST(Cone AS varchar(1)) AS Cut, Word,
         CASE WHEN Size = 1 THEN 'small' ELSE 'big' END AS Said
       FROM dbo.Pot CROSS JOIN @t`,
  ]);
  const [{ columns }] = (await modelOf(connectionString)).object("Pots").resultSets;
  const { recordset } = await pool.request().execute("dbo.Pots");
  for (const { name, values } of columns) {
    const arrived = recordset.map((row) => row[name]).filter((value) => value !== null);
    expect(new Set(arrived), name).toEqual(new Set(values));
  }
});

it("reads the tables that a login without privileges can see", async () => {
  const [login, password] = [scratchName(), `Pw1_${scratchName()}`];
  await onServer(`CREATE LOGIN ${login} WITH PASSWORD = '${password}'`);
  onTestFinished(async () => void (await onServer(`DROP LOGIN ${login}`)));
  const database = await databaseWith([
    KILN,
    "CREATE TABLE dbo.Pot (KilnId int DEFAULT 1 REFERENCES dbo.Kiln (KilnId) CHECK (KilnId > 0))",
    "CREATE VIEW dbo.Pots AS SELECT KilnId FROM dbo.Pot",
    `CREATE USER ${login} FOR LOGIN ${login}`,
    `GRANT SELECT ON dbo.Pot TO ${login}`,
    `GRANT SELECT ON dbo.Pots TO ${login}`,
  ]);
  const source = connectionStringWith({ Database: database.name, UID: login, PWD: password });
  expect((await introspect({ source })).tables).toMatchObject([{ name: "Pot", foreignKeys: [] }]);
});

it("reads the type of a sequence", async () => {
  const { connectionString } = await databaseWith(["CREATE SEQUENCE dbo.batches AS smallint"]);
  const { sequences } = await readLive(connectionString);
  expect(sequences).toEqual([
    { schema: "dbo", name: "batches", type: { name: "smallint", args: [] } },
  ]);
});

// Babelfish has no describe for procedures, no WITH ENCRYPTION, no VIEW DEFINITION permission and
// no database collations, and it refuses to alter a column that a view uses.
describe.skipIf(isBabelfish)("on SQL Server", () => {
  const SEEK = "CREATE PROC dbo.Seek @Id int = 1 AS SELECT Label FROM dbo.Kiln WHERE KilnId = @Id";
  const VIEW = "CREATE VIEW dbo.Labels AS SELECT Label FROM dbo.Kiln";
  const LABEL = { name: "Label", type: "nvarchar(40)", nullable: true };

  it("describes each kind of module, under a case-sensitive collation", async () => {
    const { connectionString } = await databaseWith(
      [
        KILN,
        SEEK,
        VIEW,
        "CREATE TYPE dbo.Ids AS TABLE (Id int NOT NULL)",
        `CREATE FUNCTION dbo.Among (@Ids dbo.Ids READONLY, @Top int) RETURNS TABLE
           RETURN SELECT TOP (@Top) Label FROM dbo.Kiln WHERE KilnId IN (SELECT Id FROM @Ids)`,
        "CREATE PROC dbo.Quiet AS RETURN",
        "CREATE PROC dbo.Temp AS CREATE TABLE #t (Id int); SELECT Id FROM #t",
      ],
      { collation: "Latin1_General_CS_AS" },
    );
    const { modules } = await readLive(connectionString);
    const labels = { kind: "columns", columns: [LABEL] };
    expect(Object.fromEntries(modules.map((m) => [m.name, m.server.firstResultSet]))).toEqual({
      Among: labels,
      Labels: labels,
      Seek: labels,
      Quiet: { kind: "none" },
      Temp: { kind: "refused", reason: expect.stringContaining("#t") },
    });
  });

  it("accepts the batch that is meant for servers without the describe functions", async () => {
    const { pool } = await databaseWith([KILN, SEEK]);
    const modules = ["Missing", "Seek"].map((name, object_id) => ({
      module: { kind: "procedure", schema: "dbo", name },
      row: { object_id },
    }));
    const { recordsets } = await pool.batch(withProcedure(modules));
    expect(recordsets.flat()).toMatchObject([
      { object_id: 0 },
      { error_number: expect.any(Number) },
      { object_id: 1 },
      { name: "Label", system_type_name: "nvarchar(40)" },
    ]);
  });

  it("sees through a view whose stored columns are stale", async () => {
    const change = "ALTER TABLE dbo.Kiln ALTER COLUMN Label nvarchar(90) NULL";
    const { connectionString } = await databaseWith([KILN, VIEW, change]);
    expect((await modelOf(connectionString)).columns("Labels")).toEqual([["Label nvarchar(90)"]]);
  });

  it("reports an encrypted procedure, and keeps its parameters", async () => {
    const sealed = SEEK.replace(" AS ", " WITH ENCRYPTION AS ");
    const { object, warnings } = await modelOf(
      (await databaseWith([KILN, sealed])).connectionString,
    );
    expect(object("Seek").parameters).toMatchObject([{ name: "Id", type: "int", optional: false }]);
    expect(warnings).toContainEqual(
      expect.objectContaining({ code: "encrypted-module", object: "dbo.Seek" }),
    );
  });

  it("names a missing grant, and needs no more than the documented ones", async () => {
    const [login, password] = [scratchName(), `Pw1_${scratchName()}`];
    await onServer(`CREATE LOGIN ${login} WITH PASSWORD = '${password}'`);
    onTestFinished(async () => void (await onServer(`DROP LOGIN ${login}`)));
    const user = `CREATE USER ${login}; GRANT EXECUTE ON dbo.Seek TO ${login}`;
    const database = await databaseWith([KILN, SEEK, VIEW, user]);
    const source = connectionStringWith({ Database: database.name, UID: login, PWD: password });

    expect((await modelOf(source)).warnings.map(({ message }) => message)).toContainEqual(
      expect.stringContaining(`GRANT VIEW DEFINITION ON [dbo].[Seek] TO [${login}]`),
    );
    await database.run(`GRANT VIEW DEFINITION, SELECT, EXECUTE TO ${login}`);
    expect(await introspect({ source })).toEqual(
      await introspect({ source: database.connectionString }),
    );
  });
});
