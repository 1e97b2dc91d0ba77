/** Calls random procedures through the bare driver and through their client, and compares. */
import sql from "mssql";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { generate } from "../../src/index.js";
import { canBeNull, leadingSets } from "../../src/model/index.js";
import { project } from "../support/project.js";
import { createDatabase } from "./harness.js";
import { CALLS, randomProcedures, TABLES } from "./random-procedures.js";

const COUNT = Number(process.env.SPROC_GEN_TEST_PROCEDURES ?? 120);
const SEED = Number(process.env.SPROC_GEN_TEST_SEED ?? 1);
const procedures = randomProcedures(COUNT, SEED);

/** Every fifth procedure has a parameter pinned. Those that call it still pass their own. */
const pinsOf = (name) => ({ 0: { a: 0 }, 5: { b: 1 }, 10: { m: "add" } })[name.slice(1) % 15];

let database, model, client;
let started = 0;
let compared = 0;

beforeAll(async () => {
  const scripts = [TABLES, ...procedures.map(({ text }) => text)];
  database = await createDatabase();
  await database.run(scripts.join("\nGO\n"));
  const app = project({ "schema.sql": scripts.join("\nGO\n") });
  ({ model } = await generate({
    source: app.path("schema.sql"),
    out: app.path("db"),
    naming: "preserve",
    overrides: Object.fromEntries(
      procedures.flatMap(({ name }) =>
        pinsOf(name) ? [[`dbo.${name}`, { fixed: pinsOf(name) }]] : [],
      ),
    ),
  }));
  client = (await app.load("db/index.ts")).createClient(database.pool).dbo;
}, 3_600_000);

afterAll(() => database?.drop());

// A session of Babelfish gets slower with each procedure that it has run.
beforeEach(async () => {
  if (++started % 100 > 0) return;
  await database.pool.close();
  await database.pool.connect();
});

/** The rows of each set, as plain objects. Undefined when the server fails the call. */
async function bareCall(name, { a, b, m }) {
  const request = database.pool
    .request()
    .input("a", sql.Int, a)
    .input("b", sql.Int, b)
    .input("m", sql.VarChar(9), m);
  const result = await request.execute(name).catch((error) => {
    if (error.code !== "EREQUEST") throw error;
  });
  return result?.recordsets.map((rows) => {
    const [column, other] = Object.keys(rows.columns);
    if (other || !/^(json|xml)/i.test(column)) return [...rows];
    const text = rows.map((row) => row[column]).join("");
    if (text === "") return [];
    return /^xml/i.test(column) ? [text] : [JSON.parse(text)].flat();
  });
}

/** A place has one spelling of each name, and if it is typed bigint gives the digits of an int as text. */
const canonical = (row) =>
  JSON.stringify(
    Object.entries(row)
      .map(([key, value]) => [key.toLowerCase(), value === null ? null : String(value)])
      .sort(),
  );

function expectListed(rows, columns, why) {
  for (const { name, values, anyCase } of columns) {
    const found = values && !anyCase ? rows.flatMap((row) => row[name] ?? []) : [];
    expect(values ?? [], why).toEqual(expect.arrayContaining(found));
  }
}

function expectToFit(value, shape) {
  if (shape.kind === "array") return value.forEach((item) => expectToFit(item, shape.items));
  if (shape.kind === "value" && shape.type !== "sql_variant")
    expect(typeof value).toBe(/int$/.test(shape.type) ? "number" : "string");
  if (shape.kind !== "object") return;
  expect(shape.members.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.keys(value)));
  for (const { name, optional, shape: inner } of shape.members)
    if (!optional || name in value) expectToFit(value[name], inner);
}

/** The sets that come before an error are no drift, and a stream yields only what `rows` is typed to hold. */
async function expectToFail(name, args, places, why) {
  const drift = [];
  const options = { onDrift: ({ message }) => drift.push(message) };
  const failure = { name: "DatabaseError" };
  await expect(client[name](args, options), why).rejects.toMatchObject(failure);
  expect(drift, why).toEqual([]);
  if (!client[name].stream) return;
  const streamed = [];
  const stream = async () => {
    for await (const row of client[name].stream(args, options)) streamed.push(row);
  };
  await expect(stream(), why).rejects.toMatchObject(failure);
  expect(drift, why).toEqual([]);
  const holds = ({ columns }, row) =>
    columns?.every((one) =>
      one.name in row ? row[one.name] !== null || canBeNull(one) : one.optional,
    ) ?? true;
  const misfits = streamed.filter((row) => !leadingSets(places).some((set) => holds(set, row)));
  expect(misfits, why).toEqual([]);
}

test.each(procedures)(
  "$name gives all that the driver gets, in its place",
  async ({ name, text }) => {
    const { resultSets: places } = model.objects.find((object) => object.name === name);
    const codes = model.diagnostics
      .filter(({ object }) => object === `dbo.${name}`)
      .map(({ code }) => code);
    const hasUnknown = places.some(({ columns, partial }) => !columns || partial);
    const usual = [
      "ambiguous-result-sets",
      "dynamic-sql",
      "union-rows",
      hasUnknown && "untyped-json",
    ];
    expect(
      codes.filter((code) => !usual.includes(code)),
      text,
    ).toEqual([]);
    // A call of itself is a call like any other, whose sets have places of their own.
    const isRecursive = text.includes(`EXEC dbo.${name} `);
    const isSure = !codes.includes("ambiguous-result-sets") && !hasUnknown && !isRecursive;
    const homes = new Map();

    const pins = pinsOf(name) ?? {};
    for (const call of CALLS) {
      const args = Object.fromEntries(Object.entries(call).filter(([key]) => !(key in pins)));
      const sent = await bareCall(name, { ...args, ...pins });
      const why = `${text}\nwith ${JSON.stringify(args)}`;
      if (!sent) {
        await expectToFail(name, args, places, why);
        continue;
      }
      compared++;
      const { rows, resultSets } = await client[name](args).catch((cause) => {
        throw new Error(`${cause.message}\n${why}`, { cause });
      });
      expect(resultSets.flat().map(canonical).sort(), why).toEqual(
        sent.flat().map(canonical).sort(),
      );
      expect(rows.slice(0, sent[0]?.length).map(canonical), why).toEqual(
        (sent[0] ?? []).map(canonical),
      );
      const streamed = [];
      for await (const row of client[name].stream?.(args) ?? []) streamed.push(row);
      expect(streamed, why).toEqual(rows);

      const empty = sent.filter((set) => set.length === 0).length;
      const missing = places.filter(({ optional }, at) => !optional && resultSets[at].length === 0);
      expect(missing.length, why).toBeLessThanOrEqual(empty);
      places.forEach(({ columns }, at) => expectListed(resultSets[at], columns ?? [], why));
      places.forEach(({ json }, at) =>
        resultSets[at].forEach((row) => json && expectToFit(row, json.items ?? json)),
      );
      // Unless generation has warned, each SELECT of the procedure itself has one place, whatever else is sent.
      for (const [at, placed] of isSure ? resultSets.entries() : []) {
        for (const { Tag } of placed.filter(
          (row) => text.includes(`${row.Tag} AS Tag`) && row.Tag > 0,
        )) {
          expect(homes.get(Tag) ?? at, `The place of ${Tag} in\n${why}`).toBe(at);
          homes.set(Tag, at);
        }
      }
    }
  },
);

test("most calls succeed, and so are compared", () => {
  expect(compared).toBeGreaterThan((COUNT * CALLS.length) / 2);
});
