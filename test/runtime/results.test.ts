import { describe, expect, test, vi } from "vitest";
import { ConcurrencyError, DatabaseError, DriftError, view } from "../../src/runtime/index.js";
import { collect, failure, ID_SET, ids, proc, useServer } from "./support.js";

const db = useServer({ parseJSON: true });

/** A set of int columns with these one-letter names, and one row that holds `value` in each. */
const sent = (names, value = 1) => ({
  columns: [...names].map((name) => [name, "int"]),
  rows: [[...names].map(() => value)],
});
/** `ab` is a known set and `_` an unknown one; `?` makes it optional and `*` repeating. `^` is never first. */
const place = (text) => ({
  columns: text[0] === "_" ? null : [...text.replace(/\W/g, "")].map((name) => [name, name, "int"]),
  ...(/[?*]/.test(text) && { optional: true }),
  ...(text.includes("^") && { neverFirst: true }),
  ...(text.includes("*") && { repeats: true }),
});
function answering(places, arrivals, ...ending) {
  db.reply(
    ...arrivals
      .split(" ")
      .filter(Boolean)
      .map((names, index) => sent(names, index + 1)),
    ...ending,
  );
  return proc({ resultSets: places.split(" ").filter(Boolean).map(place) });
}
const call = (places, arrivals) => answering(places, arrivals)(db.pool);
const firstValues = (rows) => rows.map((row) => Object.values(row)[0]);

describe("places", () => {
  test.each([
    ["a b", "a b", [[1], [2]]],
    ["a a", "a a", [[1], [2]]],
    ["a? b?", "b", [[], [1]]],
    ["a? b", "", [[], []]],
    ["a? a", "a", [[], [1]]],
    ["a? ab?", "ab", [[], [1]]],
    ["a b", "xa by z", [[1], [2]]],
    ["a* b* c", "a b a a b c", [[1, 3, 4], [2, 5], [6]]],
    ["a* a", "a a a", [[1, 2], [3]]],
    ["a* b a?", "b a", [[], [1], [2]]],
    ["a* b a?", "a a b a", [[1, 2], [3], [4]]],
    ["a* b* a?", "a b a b a", [[1, 3], [2, 4], [5]]],
    ["a? b?^ b?", "b", [[], [], [1]]],
    ["a? b?^ b?", "a b", [[1], [2], []]],
    ["_?", "x y", [[1], [2]]],
    ["_? a", "a", [[], [1]]],
    ["_? a", "ax a", [[1], [2]]],
    ["_? a", "x y a", [[1], [3], [2]]],
    ["a _?", "a", [[1], []]],
    ["", "a", []],
  ])("[%s] takes [%s]", async (places, arrivals, expected) => {
    const { rows, resultSets } = await call(places, arrivals);
    expect(resultSets.map(firstValues)).toEqual(expected);
    expect(firstValues(rows)).toEqual(expected.find((values) => values[0] === 1) ?? []);
  });

  test.each([
    ["a b", "b", "column a is missing (found instead: b)"],
    ["a? bc?", "bx", "in result set 2, column c is missing (found instead: x)"],
    ["a? _?^", "x", "in result set 1, column a is missing"],
    ["a b?", "a x", "in result set 2, column b is missing"],
    ["_? ab", "x ay", "in result set 2, column b is missing"],
  ])("[%s] cannot take [%s]", async (places, arrivals, message) => {
    await expect(call(places, arrivals)).rejects.toThrow(message);
  });

  test.each([
    ["ab? a", "ab a"],
    ["a* b a?", "a a b a"],
    ["a* b* c", "a b a a b c"],
    ["a* ab?", "a a ab"],
    ["_?", "x x"],
  ])("a stream of [%s] gives the `rows` of [%s]", async (places, arrivals) => {
    const wrapper = answering(places, arrivals);
    expect(await collect(wrapper.stream(db.pool))).toEqual((await wrapper(db.pool)).rows);
  });

  describe.each([
    ["a?^ b", "a", []],
    ["a b?", "b", []],
    ["a ab?", "ab", []],
    ["a _?", "x", []],
    ["a b c", "a c", [1]],
  ])("[%s] that gets [%s] and then an error", (places, arrivals, streamed) => {
    const failing = () => answering(places, arrivals, { error: { number: 50000, message: "No." } });

    test("throws that error, and has not drifted", async () => {
      const onDrift = vi.fn();
      await expect(failing()(db.pool, {}, { onDrift })).rejects.toBeInstanceOf(DatabaseError);
      expect(onDrift).not.toHaveBeenCalled();
    });

    test("streams no rows of another type", async () => {
      const [onDrift, rows] = [vi.fn(), []];
      const read = async () => {
        for await (const row of failing().stream(db.pool, {}, { onDrift })) rows.push(row);
      };
      await expect(read()).rejects.toBeInstanceOf(DatabaseError);
      expect(firstValues(rows)).toEqual(streamed);
      expect(onDrift).not.toHaveBeenCalled();
    });
  });

  test("a set that comes out of turn with no error after it is drift, in a stream too", async () => {
    const stream = answering("a b?", "b").stream(db.pool);
    await expect(collect(stream)).rejects.toThrow("column a is missing (found instead: b)");
  });

  test("branches that differ only in type are told apart", async () => {
    db.reply({ columns: [["V", "nvarchar(5)"]], rows: [["a"]] });
    const resultSets = ["int", "nvarchar(5)"].map((type) => ({
      optional: true,
      columns: [["v", "V", type]],
    }));
    expect((await proc({ resultSets })(db.pool)).resultSets).toEqual([[], [{ v: "a" }]]);
  });

  test("a named set is a hidden property of the tuple", async () => {
    db.reply(ids(1));
    const { resultSets } = await proc({ resultSets: [{ ...ID_SET, name: "orders" }] })(db.pool);
    expect(resultSets.orders).toBe(resultSets[0]);
    expect(Object.keys(resultSets)).toEqual(["0"]);
  });
});

describe("columns", () => {
  const columns = ["", "Id", "Id", "", "__proto__", "constructor"].map((name) => [name, "int"]);
  const rows = [[1, null, 3, 4, 5, 6]];

  test.each([
    ["known", ["first", "id", "id2", "fourth", "__proto__", "constructor"]],
    ["unknown", ["column1", "Id", "Id_2", "column4", "__proto__", "constructor"]],
  ])("unnamed, repeated and odd ones each get a key in a %s set", async (kind, keys) => {
    db.reply({ columns, rows });
    const known = keys.map((key, at) => [key, ...columns[at], { nullable: true }]);
    const [row] = (
      await proc({ resultSets: [{ columns: kind === "known" ? known : null }] })(db.pool)
    ).rows;
    expect(Object.entries(row)).toEqual(keys.map((key, at) => [key, rows[0][at]]));
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
  });
});

test("a decimal in an unknown set is read as one in a known set is", async () => {
  db.reply({ columns: [["V", "decimal(38,18)"]], rows: [["600.37"]] });
  expect((await proc({ resultSets: [{ columns: null }] })(db.pool)).rows).toEqual([{ V: 600.37 }]);
});

describe("documents", () => {
  const JSON_COLUMN = "JSON_F52E2B61-18A1-11d1-B105-00805F49916B";
  const read = (document, name, chunks) => {
    db.reply({ columns: [[name, "nvarchar(max)"]], rows: chunks.map((chunk) => [chunk]) });
    return proc({ resultSets: [{ document }] });
  };

  test.each([
    [
      "jsonArray",
      JSON_COLUMN,
      ['[{"Kiln_Id":1,"he', 'at":{"peak":2}}]'],
      [{ Kiln_Id: 1, heat: { peak: 2 } }],
    ],
    ["jsonArray", JSON_COLUMN, [], []],
    ["jsonArray", "json", [null], []],
    [
      "jsonArray",
      "json",
      ['[{"a":"9007199254740993\\"","b":1.000000000000000e+020}]'],
      [{ a: '9007199254740993"', b: 1e20 }],
    ],
    ["jsonObject", JSON_COLUMN, ['{"a":1}'], [{ a: 1 }]],
    ["jsonObject", JSON_COLUMN, [], []],
    ["xml", JSON_COLUMN.replace("JSON", "XML"), ["<a", "/>"], ["<a/>"]],
  ])("%s in %s: %j", async (document, name, chunks, expected) => {
    const wrapper = read(document, name, chunks);
    expect((await wrapper(db.pool)).rows).toEqual(expected);
    expect(await collect(wrapper.stream(db.pool))).toEqual(expected);
  });

  test.each([
    [
      "jsonObject",
      '{"a":1},{"a":2}',
      /^dbo\.P: .*WITHOUT_ARRAY_WRAPPER meets more than one row.*ran/,
    ],
    ["jsonArray", '{"a":1}', /no longer an array/],
    ["jsonArray", '[{"a":9007199254740993}]', /not safe as a number/],
  ])("%s cannot be %s", async (document, text, message) => {
    await expect(read(document, JSON_COLUMN, [text])(db.pool)).rejects.toThrow(message);
  });
});

describe("drift", () => {
  const columns = [
    ["id", "Id", "int"],
    ["label", "Label", "nvarchar(9)", { nullable: true }],
  ];
  const kilns = proc({ resultSets: [{ columns }] });

  test.each([
    [
      [
        ["Label", "varchar(99)"],
        ["New", "bit"],
        ["ID", "smallint"],
      ],
      ["a", true, 1],
      "a",
    ],
    [
      [
        ["Id", "int"],
        ["Label", "int"],
      ],
      [1, null],
      null,
    ],
  ])("%j still fits", async (actual, row, label) => {
    db.reply({ columns: actual, rows: [row] });
    expect((await kilns(db.pool)).rows).toEqual([{ id: 1, label }]);
  });

  test.each([
    [[["Id", "int"]], [], "column Label is missing."],
    [
      [
        ["Id", "int"],
        ["Title", "ntext"],
      ],
      [],
      "column Label is missing (found instead: Title).",
    ],
    [
      [
        ["Id", "uniqueidentifier"],
        ["Label", "ntext"],
      ],
      [],
      "column Id is uniqueidentifier, where int was expected.",
    ],
    [
      [
        ["Id", "int"],
        ["Label", "int"],
      ],
      [[1, 2]],
      "column Label is int, where nvarchar(9) was expected.",
    ],
    [
      [
        ["Id", "int"],
        ["Label", "ntext"],
      ],
      [[null, "a"]],
      "column Id is NULL, where it never could be.",
    ],
  ])("%j is named", async (actual, rows, difference) => {
    db.reply({ columns: actual, rows });
    const error = await failure(kilns(db.pool));
    expect(error).toBeInstanceOf(DriftError);
    expect(error.message).toBe(
      `dbo.P: ${difference} The database no longer matches the client: regenerate it with sproc-gen. ` +
        "The procedure ran, and this error does not undo its changes.",
    );
    expect(db.requests.map(({ kind }) => kind)).toEqual(["procedure"]);
    await expect(collect(kilns.stream(db.pool))).rejects.toThrow(difference);
    expect(await failure(view({ schema: "s", name: "V", columns })(db.pool))).toMatchObject({
      name: "DriftError",
      ran: false,
    });
  });

  test.each([
    ["procedure", { number: 8145, procedure: "P", line: 0 }, "DriftError"],
    ["procedure", { number: 201, procedure: "dbo.P", line: 0 }, "DriftError"],
    [
      "procedure",
      { number: 2812, message: "Could not find stored procedure 'dbo.P'." },
      "DriftError",
    ],
    [
      "procedure",
      { number: 2812, message: "Could not find stored procedure 'dbo.P2'." },
      "DatabaseError",
    ],
    ["procedure", { number: 201, procedure: "Inner", line: 0 }, "DatabaseError"],
    ["procedure", { number: 207 }, "DatabaseError"],
    ["view", { number: 207 }, "DriftError"],
    ["view", { number: 208, procedure: "V" }, "DatabaseError"],
  ])("a %s refused with %j gives %s", async (kind, error, name) => {
    db.reply({ error: { message: "No.", ...error } });
    const thrown = await failure(
      (kind === "view" ? view({ schema: "s", name: "V", columns }) : kilns)(db.pool),
    );
    expect(thrown.name).toBe(name);
    if (name === "DriftError")
      expect(thrown).toMatchObject({ ran: false, cause: { number: error.number } });
  });
});

describe("errors", () => {
  test("keep the server's details and the earlier errors", async () => {
    const first = {
      message: "Duplicate key.",
      number: 2627,
      severity: 14,
      state: 2,
      procedure: "Inner",
      line: 4,
    };
    const last = {
      message: "Could not save.",
      number: 50001,
      severity: 16,
      state: 3,
      procedure: "P",
      line: 9,
    };
    db.reply(
      { error: first },
      ids(1),
      { error: last },
      { error: { number: 266, message: "Count." } },
    );
    const error = await failure(proc({ resultSets: [{ columns: [["x", "X", "int"]] }] })(db.pool));
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error).toMatchObject({
      ...last,
      message: "dbo.P: Duplicate key.\nCould not save.",
      object: "dbo.P",
      code: "EREQUEST",
      precedingErrors: [first],
      cause: { name: "RequestError" },
    });
  });

  test("a closed pool is named", async () => {
    const pool = await db.connect();
    await pool.close();
    expect(await failure(proc()(pool))).toMatchObject({
      name: "DatabaseError",
      code: "ECONNCLOSED",
    });
  });
});

describe("optimistic concurrency", () => {
  const version = Buffer.from("00000000000007d1", "hex");
  const save = (concurrency) =>
    proc({
      parameters: [
        ["version", "Version", "timestamp", { output: true }],
        ["count", "Count", "int", { output: true }],
      ],
      resultSets: [{ ...ID_SET, optional: true }],
      concurrency,
    });

  test.each([
    [{ column: "id" }, ids(1), [ids(0), ids(), {}]],
    [{ output: "count" }, { output: { Count: 1 } }, [{ output: { Count: 0 } }, {}]],
    [{ returnValue: true }, { returnValue: 2 }, [{ returnValue: 0 }]],
  ])("%j", async (source, success, conflicts) => {
    const next = Buffer.from("00000000000007d2", "hex");
    db.reply(success, { output: { Version: next } });
    expect((await save(source)(db.pool, { version })).output.version).toEqual(next);
    expect(db.last.values.Version).toEqual(version);
    for (const conflict of conflicts) {
      db.reply(conflict);
      const error = await failure(save(source)(db.pool, { version }));
      expect(error).toBeInstanceOf(ConcurrencyError);
      expect(error.result.output.version).toEqual(version);
      await expect(collect(save(source).stream(db.pool))).rejects.toBeInstanceOf(ConcurrencyError);
    }
  });
});
