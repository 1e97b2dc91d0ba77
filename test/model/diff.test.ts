import { expect, it } from "vitest";
import { introspect } from "../../src/index.js";
import { diffModels } from "../../src/model/diff/index.js";
import { stillAccepts, stillReads } from "../../src/model/diff/types.js";
import { batches, project, SHOP } from "../support/project.js";

const app = project();
const TABLE = "CREATE TABLE T (A int NOT NULL, B int NOT NULL, N int NULL, Big bigint NOT NULL)";

async function changes(before, after) {
  const models = [];
  for (const text of [before, after]) {
    app.write({ "a.sql": batches(TABLE, "CREATE PROC Other AS RETURN", text) });
    models.push(await introspect({ source: app.path("a.sql") }));
  }
  return diffModels(...models).map(({ breaking, message }) => `${breaking ? "!" : ""}${message}`);
}

const takes = (parameters) => `CREATE PROC P ${parameters} AS RETURN`;
const does = (body) => `CREATE PROC P @x int AS ${body}`;
const scalar = (parameters, type = "int") =>
  `CREATE FUNCTION P (${parameters}) RETURNS ${type} AS BEGIN RETURN 1 END`;
const table = (columns) => batches(`CREATE TYPE L AS TABLE (${columns})`, takes("@l L READONLY"));

// A breaking change starts with "!".
it.each([
  [takes(""), "", "!the procedure was removed"],
  [
    does("SELECT A, B FROM T"),
    does("DECLARE @q varchar(99) = 'SELECT A' + IIF(@x = 1, ', B', ''); EXEC (@q + ' FROM T')"),
    expect.stringMatching(/^!.*\bB\b.*(optional|absent|missing)/),
  ],
  [takes(""), scalar(""), "!changed from a procedure to a scalar function"],
  [takes(""), `-- Words.\n${takes("")}`, "the description changed"],
  [takes("@a int"), takes(""), "!parameter @a was removed"],
  [takes(""), takes("@a int"), "!required parameter @a was added"],
  [takes(""), takes("@a int = NULL OUTPUT"), "optional output parameter @a was added"],
  [takes(""), takes("@a int OUTPUT"), "!required output parameter @a was added without a default"],
  [takes("@a int = 1"), takes("@a int"), "!parameter @a is now required"],
  [takes("@a int"), takes("@a int = 1"), "parameter @a is now optional"],
  [takes("@a int = 1"), takes("@a int = 2"), "parameter @a now defaults to 2, not 1"],
  [takes("@a int OUTPUT"), takes("@a int"), "!parameter @a is no longer an output"],
  [takes("@a char(2)"), takes("@a char(3)"), "parameter @a changed from char(2) to char(3)"],
  [
    takes("@a char(2) OUT"),
    takes("@a char(3) OUT"),
    "!parameter @a changed from char(2) to char(3)",
  ],
  [takes("@ab int"), takes("@aB int"), "!parameter @ab is now spelled @aB"],
  [takes("@a int, @b int"), takes("@b int, @a int"), "the parameters were reordered"],
  [scalar("@a int, @b int"), scalar("@b int, @a int"), "!the parameters were reordered"],
  [
    scalar(""),
    scalar("@a int = 1"),
    "!parameter @a was added, and a function call must list every argument",
  ],
  [scalar(""), scalar("", "bigint"), "!the return type changed from int to bigint"],
  [table("A int"), table("A int, B int"), "!parameter @l gained the column B"],
  [table("A int"), table("A int NOT NULL"), "!parameter @l column A no longer accepts NULL"],
  [does("SELECT A, B FROM T"), does("SELECT A FROM T"), "!column B was removed"],
  [does("SELECT A FROM T"), does("SELECT B, A FROM T"), "column B was added"],
  [does("SELECT A, B FROM T"), does("SELECT B, A FROM T"), "the columns were reordered"],
  [
    does("SELECT N FROM T"),
    does("SELECT COALESCE(N, 0) AS N FROM T"),
    "column N is no longer nullable",
  ],
  [does("SELECT A FROM T"), does("SELECT Big AS A FROM T"), "!column A changed from int to bigint"],
  [does("SELECT A FROM T"), does("SELECT A FROM T SELECT B FROM T"), "result set 2 was added"],
  [does("SELECT A FROM T"), does("RETURN"), "!result set 1 was removed"],
  [
    does("SELECT 1 A SELECT 2 B"),
    does("IF @x = 1 SELECT 1 A SELECT 2 B"),
    "!result set 1 may now be absent",
  ],
  [
    does("SELECT 1 A SELECT 2 B"),
    does("SELECT 1 A SELECT @x B"),
    "!in result set 2, column B is now nullable",
  ],
  [does("SELECT A FROM T"), does("SELECT * FROM Elsewhere"), "!the columns are no longer known"],
  [
    does("SELECT A FROM T"),
    does("SELECT A FROM T FOR JSON PATH"),
    "!the result changed from rows to a FOR JSON document",
  ],
  [
    does("SELECT A [a.b] FROM T FOR JSON PATH"),
    does("SELECT A [a.b], N FROM T FOR JSON PATH"),
    "JSON $[].N was added",
  ],
  [
    does("SELECT A FROM T FOR JSON PATH"),
    does("SELECT N AS A FROM T FOR JSON PATH"),
    "!JSON $[].A may now be absent",
  ],
])("%s → %s", async (before, after, expected) => {
  expect(await changes(before, after)).toEqual([expected]);
});

it("breaks where a set that an error used to follow can now be `rows`", async () => {
  const guard = (end) => does(`IF @x = 1 BEGIN SELECT 1 Problem; ${end} END SELECT 2 B`);
  expect(await changes(guard("THROW 50000, 'No.', 1"), guard("RETURN"))).toContain(
    "!result set 1 can now come first",
  );
});

it("finds nothing between a model and itself", async () => {
  const model = await introspect({ source: `${SHOP}/schema` });
  expect(diffModels(model, structuredClone(model))).toEqual([]);
});

it.each([
  ["smallint", "int"],
  ["int", "bigint"],
  ["int", "decimal(10,0)"],
  ["real", "float"],
  ["decimal(5,2)", "decimal(7,3)"],
  ["money", "decimal(20,4)"],
  ["varchar(9)", "nvarchar(9)"],
  ["nvarchar(4000)", "nvarchar(max)"],
  ["datetime", "datetime2(7)"],
  ["time(0)", "time(3)"],
])("takes every %s as %s, but not the reverse", (narrow, wide) => {
  expect([stillAccepts(narrow, wide), stillAccepts(wide, narrow)]).toEqual([true, false]);
});

it("lets a column change only within what its TypeScript type holds", () => {
  const pairs = [
    ["varchar(9)", "nvarchar(max)"],
    ["unknown", "int"],
    ["int", "unknown"],
    ["int", "decimal(9,2)"],
    ["date", "nvarchar(10)"],
  ];
  expect(pairs.map(([before, after]) => stillReads(before, after))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});
