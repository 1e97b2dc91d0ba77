/** Seeded procedures that are hard to type. Each SELECT carries a number of its own, in `Tag`. */

export const TABLES = `
CREATE TABLE dbo.Shelf (ShelfId int NOT NULL, Room varchar(9) NULL, Floor int NULL);
CREATE TABLE dbo.Item (Id int NOT NULL, ShelfId int NULL, Name varchar(9) NULL, Size int NULL);
CREATE TABLE dbo.Setting (TableName varchar(20) NOT NULL, ColumnList varchar(40) NOT NULL);
CREATE TABLE dbo.Box (Id int NOT NULL, Size int NULL);
CREATE TABLE dbo.Guarded (Id int NULL);
CREATE TABLE dbo.Audited (Id int NOT NULL, Name varchar(9) NULL);
GO
INSERT dbo.Shelf VALUES (1, 'hall', 1), (2, NULL, 0), (3, 'attic', NULL);
INSERT dbo.Item VALUES (1, 1, 'cup', 1), (2, 2, NULL, 2), (3, NULL, 'jug', NULL), (4, 9, NULL, NULL), (5, 3, '', 0);
INSERT dbo.Setting VALUES ('Item', 'Name');
INSERT dbo.Audited VALUES (1, NULL);
GO
CREATE TRIGGER dbo.AuditedEcho ON dbo.Audited AFTER UPDATE AS SELECT 0 AS Tag, Name FROM inserted;
GO
CREATE TRIGGER dbo.GuardedCheck ON dbo.Guarded INSTEAD OF INSERT AS
IF EXISTS (SELECT 1 FROM inserted WHERE Id = 1) SELECT 0 AS Tag, Id AS Size FROM inserted;
GO
CREATE TRIGGER dbo.GuardedGone ON dbo.Guarded AFTER DELETE AS UPDATE dbo.Audited SET Id = Id;
GO
CREATE PROCEDURE dbo.Halve @whole int, @half int OUTPUT AS
IF @half = 1 SELECT 0 AS Tag;
SET @half = @whole / 2;
GO
CREATE VIEW dbo.Shelved AS
SELECT i.Id, i.Name, i.Size, s.ShelfId, s.Room, s.Floor FROM dbo.Item i LEFT JOIN dbo.Shelf s ON s.ShelfId = i.ShelfId;
GO
CREATE FUNCTION dbo.WhereOrAnd (@sofar varchar(500)) RETURNS varchar(500) AS
BEGIN
  IF @sofar = '' RETURN ' WHERE ';
  RETURN @sofar + ' AND ';
END`;

/** The arguments that every procedure is called with. */
export const CALLS = [
  { a: null, b: null, m: null },
  { a: 0, b: 0, m: "" },
  { a: 0, b: 1, m: "list" },
  { a: 1, b: 0, m: "LIST " },
  { a: 1, b: 1, m: "add" },
  { a: 2, b: null, m: "1" },
  { a: null, b: 2, m: "add" },
  { a: 2, b: 2, m: null },
];

/** Each procedure can call this many of those before it, in groups that keep the chains short. */
const FAMILY = 4;

export function randomProcedures(count, seed) {
  return Array.from({ length: count }, (_, index) => {
    const name = `P${index}`;
    const callees = Array.from({ length: index % FAMILY }, (_, back) => `P${index - back - 1}`);
    return { name, text: new Writer(seed * 1_000_003 + index, index, name, callees).procedure() };
  });
}

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

class Writer {
  constructor(seed, index, name, callees) {
    Object.assign(this, {
      state: seed,
      tag: (index + 1) * 1000,
      name,
      callees,
      loops: 0,
      tables: 0,
      left: 12,
    });
  }

  /** An integer below `limit`, from the Mulberry32 generator. */
  below(limit) {
    let t = (this.state = (this.state + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return Math.floor((((t ^ (t >>> 14)) >>> 0) / 2 ** 32) * limit);
  }

  pick(...options) {
    const option = options[this.below(options.length)];
    return typeof option === "function" ? option() : option;
  }

  procedure() {
    const defaults = [
      this.pick(0, 1, "NULL"),
      this.pick(0, 2, "NULL"),
      this.pick("''", "'add'", "NULL"),
    ];
    const body = this.block(0, 2 + this.below(4));
    const counters = Array.from({ length: this.loops }, (_, n) => `, @i${n} int = 0`).join("");
    return `CREATE PROCEDURE dbo.${this.name} @a int = ${defaults[0]}, @b int = ${defaults[1]}, @m varchar(9) = ${defaults[2]} AS
BEGIN
DECLARE @x int = ${this.pick(0, 1, "NULL")}, @f bit = ${this.pick(0, 1)}, @n numeric(1) = ${this.pick(0, 1, "@a")}, @w varchar(500), @sql varchar(2000), @t varchar(40), @callee varchar(40)${counters};
${body}
done: ${this.pick("RETURN 0;", "RETURN 2;", "RETURN @a;", () => this.select())}
END`;
  }

  block(depth, length = 1 + this.below(2), inLoop = false) {
    return Array.from({ length }, () => this.statement(depth, inLoop)).join("\n");
  }

  statement(depth, inLoop) {
    const inner = (loop = inLoop) => `BEGIN\n${this.block(depth + 1, undefined, loop)}\nEND`;
    const simple = [
      ...Array(4).fill(() => this.select()),
      () => this.assignment(),
      () => this.assignment(),
      () => this.call(),
      () => this.call(),
      () => this.dynamic(),
      () =>
        this.pick(
          () => this.cursor(),
          () => this.withParameters(),
          () => this.tableVariable(),
          () => this.selectInto(),
          () => this.stubbed(),
          () => this.recursion(),
        ),
      () =>
        this.pick(
          () => this.jumpBack(),
          () => this.byName(),
          () => this.raised(),
          () => this.retyped(),
          () => this.retyped(),
          () => this.captured(),
          () => this.xml(),
          () =>
            `${this.pick("INSERT dbo.Guarded VALUES (?)", "UPDATE dbo.Guarded SET Id = ?", "DELETE dbo.Guarded WHERE Id = ?").replace("?", this.pick(0, 1, "@a"))};`,
          () =>
            `EXEC dbo.Halve ${this.pick(0, 2, "@a")}, ${this.pick("@x", "@b")} ${this.pick("OUTPUT", "")};`,
        ),
      () =>
        this.pick(
          () => this.json(),
          () => this.tempTable(depth),
          "UPDATE dbo.Audited SET Id = Id;",
          // Babelfish gives the names of an OUTPUT clause in lower case.
          () =>
            `BEGIN INSERT dbo.Box VALUES (1, NULL), (2, 1); DELETE dbo.Box OUTPUT deleted.Size AS gone WHERE ${this.pick("Size > 0", "Size IS NULL", "Size <> @a", "Id = 1")}; DELETE dbo.Box; END`,
        ),
      () =>
        `IF ${this.condition()} ${this.pick("RETURN;", "GOTO done;", "RETURN 1 / @a;", inLoop ? "BREAK;" : "THROW 50000, 'no', 1;", inLoop ? "CONTINUE;" : "RAISERROR ('no', 16, 1);", () => `BEGIN ${this.select()} THROW 50000, 'no', 1; END`)}`,
    ];
    if (depth >= 3 || this.left-- <= 0) return this.pick(...simple);
    return this.pick(
      ...simple,
      ...Array(5).fill(() => `IF ${this.condition()} ${this.pick(inner, () => this.select())}`),
      ...Array(2).fill(() => `IF ${this.condition()} ${inner()} ELSE ${inner()}`),
      () => {
        const counter = `@i${this.loops++}`;
        return `WHILE ${counter} < ${this.pick("@a", "2", "@b")} BEGIN SET ${counter} += 1;\n${this.block(depth + 1, undefined, true)}\nEND`;
      },
      () =>
        `BEGIN TRY\n${this.block(depth + 1, 2, inLoop)}\nEND TRY BEGIN CATCH\n${this.block(depth + 1, 1, inLoop)}${this.pick("", "", "; THROW;")}\nEND CATCH`,
      () =>
        `IF ${this.condition()} ${inner()} ELSE BEGIN ${this.select()} THROW 50000, 'no', 1; END`,
    );
  }

  condition(depth = 0) {
    const number = () => this.pick("@a", "@a", "@b", "@x", "@f", "@n");
    const compare = () => `${number()} ${this.pick("=", "=", "<>", ">", "<=")} ${this.below(3)}`;
    const word = () => this.pick("'list'", "'add'", "''", "'LIST'");
    const atoms = [
      ...Array(5).fill(compare),
      () => `${this.pick(number, "@m")} IS ${this.pick("", "NOT ")}NULL`,
      () => `ISNULL(${number()}, ${this.below(3)}) ${this.pick("=", "<>")} ${this.below(2)}`,
      () => `${number()} ${this.pick("IN", "NOT IN")} (0, ${this.pick(1, 2, "NULL", "@b")})`,
      () =>
        `${this.pick("@m", "@m", "LOWER(@m)", "ISNULL(@m, '')", "RTRIM(@m)")} ${this.pick("=", "<>")} ${word()}`,
      () =>
        this.pick(
          "@a = @b",
          "@a < @b",
          "@a BETWEEN 1 AND @b",
          "LEN(@m) > 0",
          "@m LIKE 'l%'",
          "@m LIKE '[A1]%'",
          "@a + 1 = 2",
          "1 = 1",
        ),
      () =>
        this.pick(
          () => `LEN(@m) ${this.pick("=", ">")} ${this.pick(3, 4)}`,
          () => `CHARINDEX(${this.pick("'is'", "'AD'", "'x'")}, @m) ${this.pick("=", ">")} 0`,
          () => `${this.pick("@a", "@x", "@n")} % 2 = ${this.below(2)}`,
          () => `@x ^ 1 = ${this.below(2)}`,
          () => `EXISTS (SELECT 1 FROM dbo.Item WHERE Size = ${number()})`,
          () =>
            `${this.pick("@a", "@x")} & ${this.pick("0x01", "0x0002")} ${this.pick("=", ">")} 0`,
          () =>
            `${this.pick("DATALENGTH(@m)", "ASCII(@m)", "ABS(@x)", "@a * @x", "+@x")} ${this.pick("> 0", "IS NULL")}`,
        ),
    ];
    if (depth >= 2) return this.pick(...atoms);
    const part = () => this.condition(depth + 1);
    return this.pick(
      ...atoms,
      () => `(${part()} AND ${part()})`,
      () => `(${part()} OR ${part()})`,
      () => `NOT (${part()})`,
    );
  }

  assignment() {
    return this.pick(
      () => `SET @x = ${this.pick(0, 1, 2, "NULL", "@a", "@x + 1", "ISNULL(@b, 0)", "2 / @a")};`,
      () => `SET @f = ${this.pick(0, 1, 2, "@a")};`,
      () => `SET @n = ${this.pick(2, "0.6", "'1'", "@b", "3 / 2.0")};`,
      () => `SET @x = CASE WHEN ${this.condition()} THEN 1 ${this.pick("", "ELSE 0 ")}END;`,
      () =>
        `SET @m = ${this.pick("'list'", "ISNULL(@m, 'add')", "@m + 'd'", "NULL", "UPPER(@m)")};`,
      "SET @a = ISNULL(@a, 0);",
      () => `SELECT @x = Size FROM dbo.Item WHERE Id = ${this.pick(1, 3, 99, "@a")};`,
    );
  }

  call() {
    if (this.callees.length === 0) return this.select();
    const number = () => this.pick(0, 1, 2, "NULL", "@a", "@b", "@x");
    const args = this.pick(
      "",
      () => ` ${number()}`,
      () => ` ${number()}, ${number()}, ${this.pick("'list'", "@m", "''")}`,
      () => ` @b = ${number()}`,
      () => ` @m = ${this.pick("'add'", "'List'", "NULL")}, @a = ${number()}`,
    );
    return `EXEC ${this.pick("", "", "@x = ")}dbo.${this.pick(...this.callees)}${args};`;
  }

  /** Few shapes, so that they repeat. */
  select() {
    const tag = `${++this.tag} AS Tag`;
    const name = () => this.pick("'a'", "NULL", "@m", "CAST(NULL AS varchar(9))");
    return this.pick(
      `SELECT ${tag};`,
      `SELECT ${tag};`,
      () => `SELECT ${tag}, ${name()} AS Name;`,
      () => `SELECT ${name()} AS Name, ${tag};`,
      () => `SELECT ${tag}, ${this.pick("@x", "@a", "NULL", "7", "CAST(7 AS bigint)")} AS Size;`,
      () =>
        `SELECT ${tag}, ${this.pick("Name", "4 / (2 - Id) AS Size")} FROM dbo.Item ORDER BY Id;`,
      () => this.filtered(tag),
      () => this.filtered(tag),
      () => this.nested(tag),
      () =>
        `SELECT ${tag}, ${this.guarded()} AS Size FROM dbo.Item i LEFT JOIN dbo.Shelf s ON s.ShelfId = i.ShelfId ORDER BY i.Id;`,
    );
  }

  filtered(tag) {
    const join = () => this.pick("JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN");
    const on = (link) => this.pick(link, link, () => `${link} AND ${this.filter(1)}`);
    const third = this.pick(
      "",
      () => ` ${join()} dbo.Item j ON j.Size = ${this.pick("s.Floor", "i.Size")}`,
      () =>
        ` ${this.pick("CROSS", "OUTER")} APPLY (${this.correlated(this.pick("s.Floor", "i.Size"))}) j`,
    );
    const from = `FROM dbo.Item i ${join()} dbo.Shelf s ON ${on("s.ShelfId = i.ShelfId")}${third}`;
    const where = this.pick(
      "",
      () => ` WHERE ${this.filter()}`,
      () => ` WHERE ${this.filter()}`,
    );
    return this.pick(
      `SELECT ${tag}, i.Id, i.ShelfId, i.Name, i.Size, s.ShelfId AS Shelf, s.Room, s.Floor ${from}${where} ORDER BY 2, 3, 4, 5, 6, 7, 8;`,
      () =>
        `SELECT ${tag}, s.Room AS Name, MAX(i.Size) AS Size ${from}${where} GROUP BY ${this.pick("s.Room", "s.Room", "ROLLUP (s.Room)")}` +
        `${this.pick("", " HAVING MAX(i.Size) >= 0", " HAVING s.Room <> 'x'", " HAVING COUNT(i.Size) >= 0")} ORDER BY 2, 3;`,
    );
  }

  /** A filter around outer joins that a view or a derived table has made. */
  nested(tag) {
    const join = () => this.pick("JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN");
    const shelves = this.pick("dbo.Shelf", "dbo.Shelved");
    const from = `FROM ${this.pick("dbo.Item", "dbo.Shelved")} i ${join()} ${shelves} s ON s.ShelfId = ${this.pick("i.ShelfId", "i.Size")}`;
    const list = "i.Id, i.ShelfId, i.Name, i.Size, s.ShelfId AS Shelf, s.Room, s.Floor";
    const inner = this.pick(
      `SELECT ${list} ${from}`,
      `SELECT ${list} ${from}`,
      () => `SELECT ${list} ${from} AND ${this.filter(2)}`,
      `SELECT ${list} ${from} UNION ALL SELECT NULL, 1, 'x', 1, NULL, 'x', 1`,
      `SELECT ${list} ${from} GROUP BY ROLLUP (s.Room, i.Name, s.Floor, i.Size, i.ShelfId, s.ShelfId, i.Id)`,
    );
    const filter = this.filter(1)
      .replaceAll("s.ShelfId", "Shelf")
      .replaceAll(/\b[is]\./g, "d.");
    return `SELECT ${tag}, d.* FROM (${inner}) d WHERE ${filter} ORDER BY 2, 3, 4, 5, 6, 7, 8;`;
  }

  /** A value that its own conditions may keep from being NULL. */
  guarded() {
    const [one, other] = [0, 1].map(() => this.pick("i.Size", "s.Floor", "i.ShelfId", "@a"));
    const test = () =>
      this.pick(
        () => `${this.pick(one, other)} IS ${this.pick("", "NOT ")}NULL`,
        () => `${one} IS NULL ${this.pick("OR", "AND")} ${other} IS NULL`,
        () =>
          `${this.pick(one, `ISNULL(${one}, 0)`)} ${this.pick("=", ">", "<>")} ${this.below(2)}`,
        () => this.filter(1),
      );
    const value = () =>
      this.pick(0, 0, one, one, `${one} + ${other}`, `LAG(${one}, 1, 0) OVER (ORDER BY i.Id)`);
    return this.pick(
      () => `IIF(${test()}, ${value()}, ${value()})`,
      () =>
        `CASE WHEN ${test()} THEN ${value()} WHEN ${test()} THEN ${value()} ELSE ${value()} END`,
      () => `CASE ${one} WHEN ${this.pick(1, other)} THEN ${value()} ELSE ${value()} END`,
    );
  }

  filter(depth = 0) {
    const number = () => this.pick("i.Id", "i.Size", "i.ShelfId", "s.Floor", "s.ShelfId");
    const text = () => this.pick("i.Name", "s.Room");
    const atoms = [
      () => `${number()} ${this.pick(">=", "<>", "=")} ${this.pick(0, 1, "@a", number)}`,
      () => `${this.pick(number, text)} IS ${this.pick("", "NOT ")}NULL`,
      () =>
        `${this.pick(
          () => `ISNULL(${number()}, 1)`,
          () => `${number()} + ${number()}`,
          () => `LEN(${text()})`,
        )} >= 0`,
      () => `${text()} ${this.pick("LIKE '%'", "NOT LIKE 'x'", "<> 'x'")}`,
      () =>
        `${number()} ${this.pick("IN", "NOT IN")} (${this.pick("1, 2", "SELECT ShelfId FROM dbo.Shelf WHERE Floor > 5")})`,
      () => `${number()} ${this.pick("BETWEEN", "NOT BETWEEN")} 2 AND ${this.pick(9, number)}`,
      () =>
        `${number()} > ${this.pick("ALL", "ANY")} (SELECT Floor FROM dbo.Shelf WHERE Floor > ${this.pick(5, -1)})`,
      () => `EXISTS (${this.correlated(number())})`,
      () =>
        this.pick(
          () =>
            `${this.pick("ISNUMERIC", "ISDATE")}(${text()}) ${this.pick("=", "<>")} ${this.below(2)}`,
          () => `${this.pick("QUOTENAME", "REVERSE")}(${text()}) <> 'x'`,
          () =>
            `${this.pick("STUFF(?, 1, 1, 'y')", "REPLICATE(?, 2)").replace("?", text())} <> 'x'`,
          () => `${this.pick("ASCII", "UNICODE", "ISJSON")}(${text()}) >= 0`,
          () => `${this.pick("SQRT(?)", "POWER(?, 0)").replace("?", number())} >= 0`,
        ),
    ];
    if (depth >= 2) return this.pick(...atoms);
    const part = () => this.filter(depth + 1);
    const and = () => `(${part()} AND ${part()})`;
    return this.pick(
      ...atoms,
      and,
      and,
      () => `(${part()} OR ${part()})`,
      () => `NOT (${part()})`,
    );
  }

  /** A query that reads a column of the one around it, unless its own table has that name. */
  correlated(column) {
    const list = this.pick("k.Id", "ISNULL(k.Size, 0)", "COUNT(*)", "ABS(MAX(k.Id))");
    const where = this.pick("k.Size = ?", "k.Size >= ?", "(k.Size = ? OR k.Id = 1)", "? IS NULL");
    const shadow = this.pick("", "", " CROSS JOIN dbo.Item i");
    const group = this.pick("", "", " GROUP BY k.Id, k.Size", " GROUP BY ROLLUP (k.Id, k.Size)");
    return `SELECT ${list} AS Found FROM dbo.Item k${shadow} WHERE ${where.replace("?", column)}${group}`;
  }

  json() {
    const member = this.pick("", ", Name", ", Size AS Name", ", Size");
    return this.pick(
      `SELECT ${++this.tag} AS Tag${member} FROM dbo.Item WHERE Id <= @a ORDER BY Id FOR JSON PATH;`,
      `SELECT ${++this.tag} AS Tag${member} FROM dbo.Item WHERE Id = @b FOR JSON PATH, WITHOUT_ARRAY_WRAPPER;`,
    );
  }

  tempTable() {
    const table = `#t${this.tag}_${this.tables++}`;
    return `BEGIN DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} (Tag int NOT NULL); INSERT ${table} VALUES (${++this.tag});
SET @sql = NULL; IF ${this.condition()} SET @sql = 'ALTER TABLE ${table} ADD Name varchar(9)'; EXEC (@sql);
SELECT * FROM ${table}; DROP TABLE ${table}; END`;
  }

  cursor() {
    const name = `c${++this.tag}`;
    const fetch = this.pick(`FETCH NEXT FROM ${name};`, `FETCH NEXT FROM ${name} INTO @x, @t;`);
    return `BEGIN DECLARE ${name} CURSOR LOCAL FOR SELECT Size AS size, Name AS name FROM dbo.Item WHERE Id <= 3 ORDER BY Id;
OPEN ${name}; ${fetch} WHILE @@FETCH_STATUS = 0 BEGIN IF ${this.condition()} ${this.select()} ${fetch} END; CLOSE ${name}; DEALLOCATE ${name}; END`;
  }

  withParameters() {
    const text = `IF ${this.pick("@p = 1", "@p IS NULL", "ISNULL(@p, 0) <> 0")} SELECT ${++this.tag} AS Tag, @p AS Size; SET @out = ${this.pick(0, "@p")};`;
    return `EXEC sp_executesql N${quoted(text)}, N'@p int, @out int OUTPUT', ${this.pick(0, 1, "NULL", "@a", "@x")}, ${this.pick("@x", "@b")} OUTPUT;`;
  }

  tableVariable() {
    const table = `@v${++this.tag}`;
    const value = () => this.pick(1, 2, "NULL", "@a", "@x");
    return `BEGIN DECLARE ${table} TABLE (Size int${this.pick("", " DEFAULT 3")}, Id int); INSERT ${table} VALUES (${value()}, 1);
IF ${this.condition()} ${this.pick(`INSERT ${table} (Id) VALUES (2)`, () => `UPDATE ${table} SET Size = ${value()}`)};
SELECT ${this.tag} AS Tag, Size FROM ${table} ORDER BY Id, Size; END`;
  }

  selectInto() {
    const table = `#s${++this.tag}`;
    const size = this.pick("Id", "Size", "ISNULL(Size, 0)", "Id + 1", "1");
    return `BEGIN DROP TABLE IF EXISTS ${table}; SELECT Id, ${size} AS Size INTO ${table} FROM dbo.Item WHERE ${this.pick("Size > 0", "Id > 0")};
${size === "Size" ? `IF ${this.condition()} UPDATE ${table} SET Size = NULL;` : ""}
SELECT ${this.tag} AS Tag, Size FROM ${table} ORDER BY Id; DROP TABLE ${table}; END`;
  }

  stubbed() {
    const more = this.pick("", ", Size");
    return `BEGIN IF 1 = 0 SELECT 0 AS Tag, '' AS Name; SELECT @t = ColumnList FROM dbo.Setting;
SET @sql = 'SELECT ${++this.tag} AS Tag, ' + @t + '${more} FROM dbo.Item ORDER BY Id'; EXEC (@sql); END`;
  }

  recursion() {
    return `IF @m = 'add' AND @@NESTLEVEL < 3 EXEC dbo.${this.name} ${this.pick(0, 1, "@b")}, @a, 'again';`;
  }

  jumpBack() {
    const [counter, label] = [`@i${this.loops++}`, `again${++this.tag}`];
    return `BEGIN ${label}: SET ${counter} += 1; IF ${this.condition()} ${this.select()} ${this.assignment()} IF ${counter} < 2 GOTO ${label}; END`;
  }

  byName() {
    if (this.callees.length === 0) return this.select();
    const callee = () => `'dbo.${this.pick(...this.callees)}'`;
    return `BEGIN SET @callee = CASE WHEN ${this.condition()} THEN ${callee()} ELSE ${callee()} END; EXEC @callee ${this.pick(0, 1, "@a")}; END`;
  }

  /** A severity of 10 is only a message. */
  raised() {
    return `BEGIN SET @x = ${this.pick(10, 16, "ISNULL(@a, 0) + 10")}; ${this.select()} RAISERROR ('no', @x, 1); END`;
  }

  /** The usual names, with other types or in another case. */
  retyped() {
    const size = this.pick("'7'", "CAST(7 AS tinyint)", "7.5", "CAST(7.5 AS float)", "@n", "@m");
    return `SELECT ${++this.tag} AS Tag, ${this.pick(`${size} AS Size`, `${size} AS Name`, "@x AS SIZE")};`;
  }

  captured() {
    const table = `@v${++this.tag}`;
    return `BEGIN DECLARE ${table} TABLE (Size int); INSERT ${table} EXEC ('SELECT Size FROM dbo.Item');
SELECT ${this.tag} AS Tag, Size FROM ${table} ORDER BY Size; END`;
  }

  xml() {
    return `SELECT ${++this.tag} AS Tag FROM dbo.Item WHERE Id <= @a FOR XML RAW;`;
  }

  dynamic() {
    const head = `SELECT ${++this.tag} AS Tag`;
    const maybe = (text) =>
      this.pick(
        () => `IF ${this.condition()} SET @sql += ${quoted(text)};`,
        () => `SET @sql = CONCAT(@sql, CASE WHEN ${this.condition()} THEN ${quoted(text)} END);`,
      );
    const narrowed = (text) =>
      `IF ${this.condition()} SET @w = dbo.WhereOrAnd(@w) + ${quoted(text)};`;
    const steps = this.pick(
      () => [
        `SET @sql = '${head}';`,
        maybe(", Name"),
        maybe(", Size"),
        "SET @sql += ' FROM dbo.Item ORDER BY Id';",
      ],
      () => [
        "SET @w = '';",
        narrowed("Name IS NOT NULL"),
        narrowed("Size >= 0"),
        `SET @sql = '${head}, Name FROM dbo.Item' + @w;`,
        `IF @w <> '' AND ${this.condition()} SET @sql += ' OR Id = 4';`,
        "SET @sql += ' ORDER BY Id';",
      ],
      () => [
        "SELECT @t = TableName FROM dbo.Setting;",
        `SET @sql = '${head}${this.pick(", Name", ", Size", ", Name, Size", ", Id AS Name")} FROM dbo.' + @t + ' ORDER BY Id';`,
      ],
      () => [
        "SELECT @t = ColumnList FROM dbo.Setting;",
        `SET @sql = '${head}, ' + @t + ' FROM dbo.Item ORDER BY Id';`,
      ],
      () => [
        `SET @sql = 'IF ' + CAST(${this.pick("@a", "@x", "@f")} AS varchar(9)) + ' = 1 ${head}; SELECT ${++this.tag} AS Tag, ''b'' AS Name';`,
      ],
      () => [
        `SET @sql = '${head} /*a*/ /*b*/ FROM dbo.Item ORDER BY Id';`,
        `IF ${this.condition()} SET @sql = REPLACE(@sql, '/*a*/', ', Name');`,
        `IF ${this.condition()} SET @sql = REPLACE(@sql, '/*b*/', ', Size');`,
      ],
      () => [
        "SELECT @t = TableName FROM dbo.Setting;",
        "SET @sql = 'UPDATE dbo.' + REPLACE(@t, 'Item', 'Audited') + ' SET Id = Id';",
      ],
      () => ["SET @sql = '';", `SELECT @sql += '${head};' FROM dbo.Item WHERE Id <= @a + 1;`],
    );
    return `BEGIN\n${steps.join("\n")}\nEXEC (@sql);\nEND`;
  }
}
