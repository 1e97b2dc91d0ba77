import fc from "fast-check";
import { Connection } from "tedious";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/shared/errors.js";
import { configOf } from "../../../src/sources/live/config.js";
import { isConnectionString } from "../../../src/sources/live/connection-string.js";

const LOGIN = "User Id=sa;Password=pw";
const parse = (text, environment = {}) => configOf(text, environment);

function refusal(connection) {
  try {
    parse(connection);
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
  throw new Error("It was accepted.");
}

describe("isConnectionString", () => {
  it.each([
    "Server=db",
    " data source = .;Initial Catalog=x",
    "Encrypt=true;Database=x",
    '"Server=db"',
    "Sever=db Password=x",
    "MSSQL://db",
    "odbc:DSN=Shop",
    "jdbc:sqlserver://db",
    "postgres://user:secret@db",
  ])("claims %s", (text) => expect(isConnectionString(text)).toBe(true));

  it.each(["db/**/*.sql", "C://db/a.sql", "C:\\db\\Server.sqlproj", "env=prod/a.sql", "server"])(
    "leaves %s",
    (text) => expect(isConnectionString(text)).toBe(false),
  );
});

describe("ADO.NET strings", () => {
  it.each([
    "Database=a;Initial Catalog=b;Database=Shop",
    "Initial Catalog=a;Database=b; INITIAL CATALOG = Shop",
    "Database=a;Database=b;Initial Catalog=Shop",
  ])("takes the last of a keyword and its synonyms in %s", (text) => {
    expect(parse(`Server=db;User ID=ann;Password=x;${text}`).database).toBe("Shop");
  });

  it("reads what the Azure portal writes", () => {
    const text =
      "Server=tcp:shop.example,1433;Initial Catalog=Shop;Persist Security Info=False;User ID=ann;" +
      "Password='a;''b';MultipleActiveResultSets=False;Encrypt=True;TrustServerCertificate=False;" +
      "Connection Timeout=30;";
    expect(parse(text)).toEqual({
      server: "shop.example",
      port: 1433,
      database: "Shop",
      authentication: { type: "default", options: { userName: "ann", password: "a;'b" } },
      options: { encrypt: true, trustServerCertificate: false, connectTimeout: 30_000 },
    });
  });

  it.each([
    ["", { encrypt: true, trustServerCertificate: false }],
    ["Encrypt=Optional", { encrypt: false }],
    ["Encrypt=Strict", { encrypt: "strict" }],
    ["Trust Server Certificate=yes", { trustServerCertificate: true }],
    ["HostNameInCertificate=db.example", { serverName: "db.example" }],
    ["Command Timeout=90", { requestTimeout: 90_000 }],
    ["Request Timeout=90", { requestTimeout: 90 }],
    ["Timeout=0", { connectTimeout: 2 ** 31 - 1 }],
    ["ConnectRetryCount=0", { maxRetriesOnTransientErrors: 0 }],
    ["Connect Retry Interval=5", { connectionRetryInterval: 5000 }],
    ["Application Name=CI;WSID=box", { appName: "CI", workstationId: "box" }],
    ["Application Intent=ReadOnly", { readOnlyIntent: true }],
    ["Multi Subnet Failover=True", { multiSubnetFailover: true }],
    ["Current Language=Deutsch;Packet Size=8000", { language: "Deutsch", packetSize: 8000 }],
    ["Encrypt=no;Encrypt=yes;Integrated Security=False;User Instance=false", { encrypt: true }],
  ])("honours %s", (keywords, options) => {
    expect(parse(`Server=db;${LOGIN};${keywords}`).options).toMatchObject(options);
  });

  it.each([
    ["Server=.", "localhost", undefined, undefined],
    ["Server=(local)\\SQLEXPRESS", "localhost", undefined, "SQLEXPRESS"],
    ["Server=db\\SQL2019,1444", "db", 1444, undefined],
    ["Addr=tcp:10.0.0.5, 1444", "10.0.0.5", 1444, undefined],
    ["Server=db:1444", "db", 1444, undefined],
    ["Host=db;Port=1444", "db", 1444, undefined],
    ["Server=::1,1444", "::1", 1444, undefined],
    ["Server=[::1]:1444", "::1", 1444, undefined],
    ["jdbc:sqlserver://db:1444;databaseName=x", "db", 1444, undefined],
  ])("finds the server in %s", (address, ...expected) => {
    const { server, port, options } = parse(`${address};${LOGIN}`);
    expect([server, port, options.instanceName]).toEqual(expected);
  });

  it("unwraps quotes and Entity Framework's own string", () => {
    const plain = `data source=db;${LOGIN}`;
    const wrapped = `metadata=res://*/M.csdl;provider=System.Data.SqlClient;provider connection string="${plain}"`;
    expect([parse(`"${plain}"`), parse(wrapped)]).toEqual([parse(plain), parse(plain)]);
  });

  it.each([
    ["Colour=red", '"colour" is not known'],
    ["Databse=x", 'Did you mean "Database"?'],
    ["Failover Partner=b", '"Failover Partner" is not supported'],
    ["AttachDbFilename=a.mdf", '"AttachDbFilename" is not supported'],
    ["Network Library=dbmsspxn", '"Network Library" must be one of: dbmssocn'],
    ["Integrated Security=maybe", '"Integrated Security" must be one of'],
    ["DSN=Shop", 'Put "odbc:" before'],
    ["Encrypt=flase", '"Encrypt" must be one of: true, false'],
    ["Connect Timeout=soon", '"Connect Timeout" must be a whole number'],
    ["Server=db,70000", '"Port" must be a whole number, 1 to 65535'],
    ["Server=admin:db", 'Remove "admin:"'],
    ["Server=a b", "host,port"],
    ["Server=.db.example", "host,port"],
    ["TDS_Version=7.4;Driver={FreeTDS}", 'Put "odbc:" before'],
    ["Server=", 'needs a "Server"'],
    ["ServerCertificate=no-such.pem", '"Server Certificate" must be'],
    ["Tenant Id=t", '"Tenant ID" cannot be used with a SQL login'],
    ["Database=x Password=y", 'lacks a ; after "Database"'],
    ["Database='x", "malformed"],
    ["Pooling", 'without "="'],
  ])("refuses %s", (keywords, message) => {
    expect(refusal(`Server=db;${keywords};${LOGIN}`)).toContain(message);
  });
});

describe("authentication", () => {
  const entra = (mode) => `azure-active-directory-${mode}`;
  const secret = { clientId: "app", clientSecret: "pw", tenantId: "t" };

  it.each([
    ["User Id=CORP\\ann;Password=pw", "ntlm", { domain: "CORP", userName: "ann", password: "pw" }],
    ["Authentication=Active Directory Default", entra("default"), {}],
    ["Authentication=ActiveDirectoryDefault;UID=id", entra("default"), { clientId: "id" }],
    ["Authentication=Active Directory Managed Identity", entra("msi-vm"), {}],
    ["Authentication=Active Directory MSI;User Id=id", entra("msi-vm"), { clientId: "id" }],
    ["Access Token=abc", entra("access-token"), { token: "abc" }],
    [
      "Authentication=Active Directory Service Principal;User Id=app;Password=pw;Tenant Id=t",
      entra("service-principal-secret"),
      secret,
    ],
    [
      "Authentication=Active Directory Password;UID=ann;PWD=pw;Client Id=app",
      entra("password"),
      { userName: "ann", password: "pw", clientId: "app", tenantId: "organizations" },
    ],
  ])("reads %s", (keywords, type, options) => {
    const config = parse(`Server=db;${keywords}`);
    expect(config.authentication).toEqual({ type, options });
    // The constructor validates, and does not connect.
    expect(new Connection(config).config.authentication.type).toBe(type);
  });

  it("takes a service principal's tenant from the environment", () => {
    const text = "Server=db;Authentication=ActiveDirectoryServicePrincipal;UID=app;PWD=pw";
    expect(parse(text, { AZURE_TENANT_ID: "t" }).authentication.options).toEqual(secret);
    expect(refusal(text)).toMatch(/"Tenant ID".*AZURE_TENANT_ID/);
  });

  it.each(["Integrated", "Interactive", "Device Code Flow", "Workload Identity"])(
    "refuses Active Directory %s by name",
    (mode) => {
      const keyword = `Authentication=Active Directory ${mode}`;
      expect(refusal(`Server=db;${keyword}`)).toMatch(new RegExp(`"${keyword}".*Default`));
    },
  );

  it.each([
    ["Authentication=Magic", "must be one of: Sql Password"],
    ["Authentication=Active Directory Default;Password=pw", '"Password" cannot be used'],
    ["Database=x", 'needs "User ID"'],
  ])("refuses %s", (keywords, message) => {
    expect(refusal(`Server=db;${keywords}`)).toContain(message);
  });
});

describe("URLs", () => {
  it("mean what the ADO.NET string means", () => {
    expect(parse("mssql://sa:p%2Fw+@x@db:1444/My%20Shop?encrypt=false&app=a+b")).toEqual(
      parse("Server=db,1444;Database=My Shop;UID=sa;PWD=p/w+@x;Encrypt=false;App=a+b"),
    );
    expect(parse("mssql://sa:pw@db\\SQLEXPRESS/").options.instanceName).toBe("SQLEXPRESS");
  });

  it.each(["mssql://sa:12/34@db/x", "mssql://sa:%zz@db", "mssql://sa:a#b@db", "mysql://sa:pw@db"])(
    "say how to write %s",
    (url) => expect(refusal(url)).toContain("percent-encode"),
  );
});

it.each([
  [{ user: "sa" }, '"server"'],
  [{ server: "db", options: { trustedConnection: true } }, "trustedConnection"],
  [{ server: "db", driver: "msnodesqlv8" }, '"driver"'],
  [{ connectionString: "Server=db" }, '"connectionString"'],
])("refuses the object %j", (config, message) => expect(refusal(config)).toContain(message));

describe("a password", () => {
  const piece = fc.constantFrom(
    "zqx",
    "zqxzqx",
    "7",
    ..."; = ' \" { } @ / ? # & % : \\".split(" "),
  );
  const passwords = fc.array(piece, { minLength: 1 }).map((pieces) => pieces.join(""));
  const check = (predicate) =>
    fc.assert(fc.property(passwords, predicate), { seed: 1, numRuns: 2000 });

  it("arrives whole when it is quoted or encoded", () =>
    check((password) => {
      const quoted = `Server=db;UID=sa;PWD="${password.replaceAll('"', '""')}"`;
      for (const text of [quoted, `mssql://sa:${encodeURIComponent(password)}@db`]) {
        expect(parse(text).authentication.options.password).toBe(password);
      }
    }));

  it("reaches no message and no other setting when it is not", () =>
    check((password) => {
      for (const text of [`Server=db;PWD=${password};UID=sa`, `mssql://sa:${password}@db/x`]) {
        let shown;
        try {
          shown = JSON.stringify(parse(text), (key, value) => (key === "password" ? "" : value));
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
          shown = error.message;
        }
        expect(shown).not.toContain("zqx");
      }
    }));
});
