import { buildSync } from "esbuild";
import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, here, medians, ratio, timed } from "./measure.js";

const SCHEMA = `CREATE TABLE Orders (OrderId int NOT NULL, Customer nvarchar(100) NOT NULL,
  PlacedAt datetime2(3) NOT NULL, Total decimal(12, 2) NULL, IsPaid bit NOT NULL, Note varchar(200) NULL)
GO
CREATE PROCEDURE ListOrders @Count int, @Customer nvarchar(100) AS
SELECT TOP (@Count) * FROM Orders WHERE Customer = @Customer`;

/** Generates a client, starts a server, and gives `work` a way to run a caller against them. */
async function withCaller(folder, work) {
  const client = join(folder, "client.js");
  writeFileSync(join(folder, "schema.sql"), SCHEMA);
  timed([CLI, "schema.sql", "-o", "db"], folder);
  buildSync({
    entryPoints: [join(folder, "db/index.ts")],
    outfile: client,
    bundle: true,
    format: "esm",
    packages: "external",
  });
  const server = fork(here("programs/server.js"));
  try {
    const [config] = await once(server, "message");
    return await work((way, calls, rows) =>
      JSON.parse(
        timed([here("programs/caller.js"), JSON.stringify({ config, client, way, calls, rows })])
          .stdout,
      ),
    );
  } finally {
    server.disconnect();
  }
}

export function calls(folder) {
  return withCaller(folder, async (run) => {
    const compare = async (work, count, rows) => {
      const cpu = await medians(45, {
        generated: () => run("generated", count, rows).cpu,
        byHand: () => run("byHand", count, rows).cpu,
      });
      return ratio(`${work}, CPU against hand-written calls`, cpu.generated, cpu.byHand, "s", 1.1);
    };
    return [
      await compare("One call of 100,000 rows", 1, 100_000),
      await compare("5,000 small calls", 5000, 1),
    ];
  });
}

export function streaming(folder) {
  return withCaller(folder, async (run) => {
    const memory = await medians(3, {
      long: () => run("stream", 1, 2_000_000).memory,
      short: () => run("stream", 1, 200_000).memory,
    });
    return [
      ratio(
        "Streaming 2 million rows, peak memory against 200,000",
        memory.long,
        memory.short,
        "MB",
        1.3,
      ),
    ];
  });
}
