/** From a procedure's text to its generated client, and the sets that a server sends for one call. */
import { beforeAll, expect, test } from "vitest";
import { generate } from "../../src/index.js";
import { batches, project } from "../support/project.js";
import { collect, useServer } from "./support.js";

const db = useServer();

/** A set of one row: `Id int=1, Note varchar(9)=null`. */
function sent(text) {
  const cells = text.split(", ").map((cell) => /^(\w*) (\S+)=(.*)$/.exec(cell));
  return {
    columns: cells.map(([, name, type]) => [name, type]),
    rows: [cells.map(([, , , value]) => JSON.parse(value))],
  };
}
const json = (text) => ({
  columns: [["JSON_F52E2B61-18A1-11d1-B105-00805F49916B", "nvarchar(max)"]],
  rows: [[text]],
});

const ANYTHING = "EXEC ('SELECT * FROM ' + @t)";

/** Each has the body, the sets that arrive, the `resultSets` that they give, and which of them is `rows`. */
const CASES = {
  unknownRowsAreNoCount: [
    `IF @a = 1 SELECT COUNT(*) FROM Jar ELSE ${ANYTHING}`,
    [sent('JarId int=7, Label varchar(9)="jam"')],
    [[], [{ JarId: 7, Label: "jam" }]],
    1,
  ],
  unknownRowsKeepTheirColumns: [
    `IF @a = 1 SELECT JarId FROM Jar ELSE ${ANYTHING}`,
    [sent("JarId int=7, Grams int=5")],
    [[], [{ JarId: 7, Grams: 5 }]],
    1,
  ],
  unknownRowsKeepTheirNulls: [
    `IF @a = 1 SELECT JarId FROM Jar ELSE ${ANYTHING}`,
    [sent("JarId int=null")],
    [[], [{ JarId: null }]],
    1,
  ],
  aDocumentIsNotTakenForUnknownRows: [
    `IF @a = 1 SELECT JarId FROM Jar; EXEC ('SELECT * FROM ' + ISNULL(@t, ''));
    IF @a = 2 SELECT JarId FROM Jar FOR JSON PATH`,
    [sent("JarId int=7"), json('[{"JarId":8}]')],
    [[], [{ JarId: 7 }], [{ JarId: 8 }]],
    1,
  ],
  unknownRowsAreNoFurtherRound: [
    `WHILE @a < 2 BEGIN SELECT JarId FROM Jar; ${ANYTHING}; SET @a += 1 END`,
    [sent("JarId int=7"), sent("Grams int=5"), sent("JarId int=8"), sent("JarId int=null")],
    [[{ jarId: 7 }, { jarId: 8 }], [{ Grams: 5 }], [{ JarId: null }]],
    0,
  ],
  aStubTakesNulls: [
    `IF 1 = 0 SELECT 0 AS JarId, '' AS Label; ${ANYTHING}`,
    [sent("JarId int=7, Label varchar(9)=null")],
    [[{ jarId: 7, label: null }]],
    0,
  ],
  aStubKeepsFurtherColumns: [
    `IF 1 = 0 SELECT 0 AS JarId; ${ANYTHING}`,
    [sent("Y2030 int=4, JarId int=7, Y2031 int=null")],
    [[{ jarId: 7, Y2030: 4, Y2031: null }]],
    0,
  ],
  aStubKeepsFurtherSets: [
    "IF 1 = 0 SELECT 0 AS JarId; EXEC (@t); SELECT Label FROM Jar",
    [sent("JarId int=7"), sent("Grams int=5"), sent('Label varchar(9)="jam"')],
    [[{ jarId: 7 }], [{ label: "jam" }], [{ Grams: 5 }]],
    0,
  ],
  aStubTakesRowsThatLookLikeALaterSet: [
    `IF 1 = 0 SELECT 0 AS JarId; ${ANYTHING}; SELECT JarId, Label FROM Jar`,
    [sent('JarId int=7, Label varchar(9)="fig"'), sent('JarId int=8, Label varchar(9)="jam"')],
    [[{ jarId: 7, Label: "fig" }], [{ jarId: 8, label: "jam" }]],
    0,
  ],
  aStubTakesNullsThatAnotherSetRefuses: [
    `IF @a = 1 SELECT JarId, 1 AS Grams FROM Jar ELSE BEGIN IF 1 = 0 SELECT 0 AS JarId; ${ANYTHING} END`,
    [sent("JarId int=7, Grams int=null")],
    [[], [{ jarId: 7, Grams: null }]],
    1,
  ],
  anOptionalColumnCanBeAbsent: [
    "DECLARE @q varchar(99) = CONCAT('SELECT JarId', IIF(@a = 1, ', Label', NULL), ' FROM Jar'); EXEC (@q)",
    [sent("JarId int=7")],
    [[{ jarId: 7 }]],
    0,
  ],
  anOptionalColumnCanBePresent: [
    "DECLARE @q varchar(99) = CONCAT('SELECT JarId', IIF(@a = 1, ', Label', NULL), ' FROM Jar'); EXEC (@q)",
    [sent('JarId int=7, Label varchar(9)="jam"')],
    [[{ jarId: 7, label: "jam" }]],
    0,
  ],
  reorderedColumnsKeepTheirNulls: [
    "IF @a = 1 SELECT 1 AS JarId, 'x' AS Label ELSE SELECT Label, JarId FROM Jar",
    [sent("Label varchar(9)=null, JarId int=7")],
    [[{ jarId: 7, label: null }]],
    0,
  ],
  aBareNullFitsAnyType: [
    "IF @a = 1 SELECT JarId, NULL AS Label FROM Jar ELSE SELECT JarId, Label FROM Jar",
    [sent("JarId int=7, Label int=null")],
    [[{ jarId: 7, label: null }]],
    0,
  ],
  anObjectIsNoArray: [
    "IF @a = 1 SELECT JarId FROM Jar FOR JSON PATH ELSE SELECT 'none' AS Why FOR JSON PATH, WITHOUT_ARRAY_WRAPPER",
    [json('{"Why":"none"}')],
    [[], [{ Why: "none" }]],
    1,
  ],
  aTwinTakesTheOthersNulls: [
    "IF @a = 1 SELECT 'x' AS Label; IF @t = '' SELECT Label FROM Jar",
    [sent("Label varchar(9)=null")],
    [[{ label: null }], []],
    0,
  ],
  theLastSetIsNoRoundOfTheLoop: [
    "WHILE @a > 0 BEGIN SELECT 1 AS JarId; SET @a -= 1; END SELECT 2 AS JarId",
    [sent("JarId int=1"), sent("JarId int=1"), sent("JarId int=2")],
    [[{ jarId: 1 }, { jarId: 1 }], [{ jarId: 2 }]],
    0,
  ],
  aGraphColumnHasASuffix: [
    "SELECT * FROM Place",
    [
      {
        columns: [
          [`$node_id_${"0F".repeat(16)}`, "nvarchar(1000)"],
          ["Id", "int"],
        ],
        rows: [["{}", 1]],
      },
    ],
    [[{ nodeId: "{}", id: 1 }]],
    0,
  ],
  aTriggersRowsComeFirst: [
    "DELETE Jar; SELECT 2 AS JarId",
    [sent("JarId int=1"), sent("JarId int=2")],
    [[{ jarId: 1 }], [{ jarId: 2 }]],
    0,
  ],
};

let client;
beforeAll(async () => {
  const app = project({
    "a.sql": batches(
      "CREATE TABLE Jar (JarId int NOT NULL, Label varchar(9) NULL)",
      "CREATE TABLE Place (Id int) AS NODE",
      "CREATE TRIGGER Emptied ON Jar AFTER DELETE AS SELECT JarId FROM deleted",
      ...Object.entries(CASES).map(
        ([name, [body]]) => `CREATE PROC ${name} @a int = 0, @t sysname = '' AS ${body}`,
      ),
    ),
  });
  await generate({ source: app.path("a.sql"), out: app.path("db") });
  client = (await app.load("db/index.ts")).createClient(db.pool).dbo;
});

test.each(Object.entries(CASES))("%s", async (name, [, arrivals, expected, first]) => {
  db.reply(...arrivals);
  const { rows, resultSets } = await client[name]();
  expect([...resultSets]).toStrictEqual(expected);
  expect(rows).toEqual(expected[first]);
  expect(await collect(client[name].stream())).toEqual(rows);
});
