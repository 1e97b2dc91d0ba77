import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { scalarFunction } from "../../src/runtime/index.js";
import { orNull, samples } from "./samples.js";
import { batchEnd, proc, useServer } from "./support.js";

const db = useServer();
const originalZone = process.env.TZ;
afterAll(() => {
  if (originalZone === undefined) delete process.env.TZ;
  else process.env.TZ = originalZone;
});

const isDecimal = (type) => /decimal|numeric|money/.test(type);
const isDate = (type) => /date|time/.test(type);
const trimmed = (text) => text?.replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "") ?? null;

/** Decimals can travel with fewer trailing zeros than their type has. */
function expectWire(type, actual, text) {
  if (isDecimal(type)) expect(trimmed(actual)).toBe(trimmed(text));
  else if (text !== null) expect(actual).toEqual(text);
  else expect(actual).toBeNull();
}

function roundTrips(type, arbitrary, as, pool) {
  const flags = as ? { as } : {};
  const echo = proc({
    parameters: [
      ["value", "Value", type],
      ["both", "Both", type, { output: true, ...flags }],
    ],
  });
  const table = proc({
    parameters: [
      [
        "rows",
        "Rows",
        "table",
        { table: { schema: "dbo", name: "T", columns: [["v", "V", type, { nullable: true }]] } },
      ],
    ],
  });
  const select = scalarFunction({ schema: "dbo", name: "F", returns: type, ...flags });
  return fc.asyncProperty(orNull(arbitrary), async ({ input, text, read }) => {
    const selected = as ? "nvarchar(41)" : type;
    db.server.handler = ({ kind }) => (kind === "query" ? [batchEnd(0, [selected, text])] : []);
    const { output } = await echo(pool(), { value: input, both: input });
    expect(db.last.parameters).toHaveLength(2);
    for (const { value } of db.last.parameters) expectWire(type, value, text);
    expect(output.both).toEqual(read);

    await table(pool(), { rows: [{ v: input }] });
    expectWire(type, db.last.values.Rows.rows[0][0], text);

    db.reply({ columns: [["value", selected]], rows: [[text]] });
    const column = await select(pool());
    expect(column).toEqual(read);

    // What was read can be sent again, ticks included. Only an offset is gone by then.
    if (!isDate(type) || type.startsWith("datetimeoffset")) return;
    await echo(pool(), { value: column });
    expectWire(type, db.last.values.Value, text);
  });
}

describe("as input, output, table cell and column", () => {
  test.each(samples().filter(([type]) => !isDate(type)))("%s", (type, arbitrary, as) =>
    fc.assert(
      roundTrips(type, arbitrary, as, () => db.pool),
      { seed: 4, numRuns: 30 },
    ),
  );
});

describe.each(
  ["UTC", "Europe/Berlin", "America/New_York", "America/Sao_Paulo", "Pacific/Apia"].flatMap(
    (zone) => [
      [zone, true],
      [zone, false],
    ],
  ),
)("dates in %s with useUTC %s", (zone, useUTC) => {
  let pool;
  beforeAll(async () => {
    process.env.TZ = zone;
    expect(Intl.DateTimeFormat().resolvedOptions().timeZone).toBe(zone);
    pool = await db.connect({ options: { useUTC }, pool: { max: 1 } });
  });

  test.each(samples().filter(([type]) => isDate(type)))("%s", (type, arbitrary) =>
    fc.assert(
      roundTrips(type, arbitrary, undefined, () => pool),
      { seed: zone.length, numRuns: 12 },
    ),
  );

  test("a date in the session context is in UTC", async () => {
    const sent = [];
    db.server.handler = ({ values }) => (sent.push(values.p2), []);
    await proc()(pool, {}, { context: { since: new Date("2031-07-01T12:00:00Z") } });
    expect(sent[0]).toMatch(/^2031-07-01T12:00:00(\.0*)?$/);
  });

  test("the pool's other users keep its setting", async () => {
    db.reply({ columns: [["D", "datetime"]], rows: [["2031-07-01T12:00:00"]] });
    await proc()(pool);
    const { recordset } = await pool.query("q");
    expect(recordset[0].D).toEqual(new Date(`2031-07-01T12:00:00${useUTC ? "Z" : ""}`));
  });
});

test("every amount of money up to 200.00 keeps its cents", async () => {
  const cents = Array.from({ length: 20_000 }, (_, index) => index + 1);
  const add = proc({
    parameters: [
      [
        "rows",
        "Rows",
        "table",
        { table: { schema: "dbo", name: "T", columns: [["v", "V", "money"]] } },
      ],
    ],
  });
  await add(db.pool, { rows: cents.map((amount) => ({ v: amount * 0.01 })) });
  const wrong = db.last.values.Rows.rows.filter(
    ([text], index) => trimmed(text) !== String(cents[index] / 100),
  );
  expect(db.last.values.Rows.rows).toHaveLength(cents.length);
  expect(wrong).toEqual([]);
});
