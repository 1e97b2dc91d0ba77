import type { BinaryOperator, Expression } from "./expressions.js";
import type { ModuleHeader } from "./modules.js";
import type { Node, ObjectName, TypeName } from "./names.js";
import type {
  Assignment,
  ColumnDefinition,
  CommonTable,
  Query,
  SelectItem,
  TableSource,
  Top,
} from "./queries.js";

export type TableChange =
  | { kind: "add"; columns: ColumnDefinition[] }
  | { kind: "alter"; column: ColumnDefinition }
  | { kind: "drop"; columns: string[] }
  | { kind: "hide"; column: string; hidden: boolean }
  | { kind: "mask"; column: string; masked: boolean };

/** A constraint, or a unique index without a filter. Expressions stay as text. */
export type Constraint = { name?: string } & (
  | { kind: "primaryKey" | "unique"; columns: string[] }
  | ForeignKeyDefinition
  /** One that is NOT FOR REPLICATION is `neverTrusted`. */
  | { kind: "check"; text: string; trusted: boolean; neverTrusted?: true }
  | { kind: "default"; column: string; text: string }
);

export interface ForeignKeyDefinition {
  kind: "foreignKey";
  columns: string[];
  parent: Omit<ObjectName, "start">;
  /** Empty for the parent's primary key. */
  parentColumns: string[];
  onDelete?: KeyAction;
  onUpdate?: KeyAction;
}

export type KeyAction = "cascade" | "setNull" | "setDefault";

/** What a CREATE or ALTER TABLE says of constraints, beyond what they do to its columns. */
export interface Constraints {
  added: Constraint[];
  dropped: string[];
  /** NOCHECK CONSTRAINT, or WITH CHECK CHECK CONSTRAINT. Without `names`, it is ALL. */
  switched?: { trusted: boolean; names?: string[] };
}

export interface Versioned {
  /** The HISTORY_TABLE of system versioning. */
  history?: ObjectName;
}

export type ExecTarget =
  /** `EXEC name` and `EXEC name;2`. */
  | { kind: "procedure"; name: ObjectName; number?: number }
  /** `EXEC @name`. */
  | { kind: "variable"; name: string }
  /** `EXEC ('…' + @x)`; `remote` with AT. */
  | { kind: "text"; text: Expression; remote: boolean };

export interface Exec extends Node {
  kind: "exec";
  target: ExecTarget;
  /** The variable that takes the return value. */
  status?: string;
  /** `name` is without the `@`. A bare word is passed as a string. */
  args: { name?: string; value: Expression; output: boolean }[];
  /** A hole in dynamic SQL can add further arguments. */
  openEnded?: true;
  /** WITH RESULT SETS; NONE is the empty list, and UNDEFINED is absent. */
  resultSets?: ResultSetDefinition[];
}

export type ResultSetDefinition =
  | { kind: "columns"; columns: ColumnDefinition[] }
  | { kind: "object" | "type"; name: ObjectName }
  | { kind: "xml" };

export type Change = "insert" | "update" | "delete";

export interface Modification extends Node {
  kind: "modification";
  verb: Change | "merge";
  ctes: CommonTable[];
  top?: Top;
  /** A table, or an alias from `from`. MERGE may alias it here. */
  target: TableSource;
  /** The FROM clause, or the USING source of a MERGE. */
  from: TableSource[];
  /** The WHERE clause, or the ON clause of a MERGE. */
  where?: Expression;
  /** The cursor of WHERE CURRENT OF. */
  currentOf?: string;
  /** One for each WHEN clause of a MERGE, and otherwise the statement's own. */
  actions: Action[];
  /** The OUTPUT clause without INTO, which goes to the caller. */
  output?: SelectItem[];
  outputInto?: { items: SelectItem[]; table: TableSource; columns: string[] };
  /** The OPTION clause. */
  hints?: string;
}

export interface Action {
  verb: Change;
  /** WHEN NOT MATCHED BY SOURCE. */
  bySource?: true;
  /** The AND of a WHEN clause. */
  condition?: Expression;
  /** The column list of an insert. */
  columns?: string[];
  /** What is inserted; absent for DEFAULT VALUES. */
  source?: { kind: "values"; rows: Expression[][] } | { kind: "query"; query: Query } | Exec;
  set?: SetClause[];
}

/** `@v = column = value` has two targets, and a mutator such as `body.WRITE(…)` has none. */
export interface SetClause {
  targets: Expression[];
  operator?: BinaryOperator;
  value: Expression;
}

export type VariableDeclaration =
  | { kind: "scalar"; name: string; type: TypeName; value?: Expression }
  | { kind: "table"; name: string; columns: ColumnDefinition[]; constraints: Constraint[] };

export type Statement = Node &
  (
    | { kind: "query"; query: Query; end: number }
    | Modification
    | Exec
    | Assignment
    | { kind: "declare"; variables: VariableDeclaration[] }
    /** `DECLARE c CURSOR FOR …` and `SET @c = CURSOR FOR …`. */
    | { kind: "cursor"; name: string; query: Query }
    /** Without INTO variables, the row goes to the caller. */
    | { kind: "fetch"; cursor: string; into: string[] }
    | { kind: "block"; body: Statement[] }
    /** An IF with its chain of ELSE IFs. */
    | { kind: "if"; branches: { condition: Expression; body: Statement }[]; otherwise?: Statement }
    | { kind: "while"; condition: Expression; body: Statement }
    | { kind: "try"; body: Statement[]; handler: Statement[] }
    | { kind: "return"; value?: Expression }
    | { kind: "break" | "continue" }
    | { kind: "throw"; args: Expression[] }
    | { kind: "raiserror"; message: Expression; severity: Expression; args: Expression[] }
    | { kind: "print"; value: Expression }
    /** `SET NOCOUNT, XACT_ABORT ON`. The options are lower case. */
    | { kind: "setOptions"; options: string[]; on: boolean }
    /** `SET @doc.modify(…)` or `SET @point.STSrid = 4326`. */
    | { kind: "mutate"; variable: string }
    /** With INTO or with assignments, the messages do not go to the caller. */
    | { kind: "receive"; items: SelectItem[]; queue: ObjectName; into?: string }
    /** ENABLE or DISABLE TRIGGER, also under ALTER TABLE. Without `names`, it is ALL. */
    | { kind: "switchTriggers"; enable: boolean; table: ObjectName; names?: string[] }
    | { kind: "goto" | "label"; label: string }
    /** Table constraints are already applied to the columns. */
    | ({
        kind: "createTable";
        name: ObjectName;
        columns: ColumnDefinition[];
        constraints: Constraints;
      } & Versioned)
    | ({
        kind: "alterTable";
        name: ObjectName;
        changes: TableChange[];
        constraints: Constraints;
      } & Versioned)
    /** `what` is lower case: `table`, `procedure`, `view`, `function`, `type`, `synonym`, … */
    | { kind: "drop"; what: string; names: ObjectName[] }
    /** All in lower case, and without quotes. `options` are the words after WITH. */
    | { kind: "dbcc"; command: string; args: string[]; options: string[] }
    /** Sends rows that the text does not describe, as READTEXT does. */
    | { kind: "opaque"; what: string }
    /** A change to data or schema in dynamic SQL, of which only the start could be read. */
    | { kind: "unread"; verb: string; table?: ObjectName }
    /** Sends nothing and defines nothing. Some, such as BEGIN DIALOG, write to their `variables`, and TRUNCATE has a `table`. */
    | { kind: "other"; variables?: string[]; table?: ObjectName }
    | { kind: "bulkInsert"; table: ObjectName; firesTriggers: boolean }
    /** Could not be parsed; the error is reported beside the tree. */
    | { kind: "invalid" }
    | ScriptStatement
  );

/** Statements that matter only where a script builds a schema. */
export type ScriptStatement =
  | { kind: "createAliasType"; name: ObjectName; type: TypeName; nullable: boolean }
  | {
      kind: "createTableType";
      name: ObjectName;
      columns: ColumnDefinition[];
      constraints: Constraint[];
    }
  | { kind: "createSynonym"; name: ObjectName; target: ObjectName }
  | { kind: "createSequence"; name: ObjectName; type?: TypeName }
  /** One with a filter is `other`. */
  | { kind: "createUniqueIndex"; table: ObjectName; key: Constraint }
  | { kind: "dropIndex"; indexes: { table: ObjectName; name: string }[] }
  /** `key` names a unique index of the table. */
  | { kind: "createFullTextIndex"; table: ObjectName; key: string }
  | { kind: "transfer"; name: ObjectName; schema: string; isType: boolean }
  | { kind: "use"; database: string }
  /** Its text, with the comments above it, lies between `from` and `end`. The body is not parsed. */
  | { kind: "defineModule"; header: ModuleHeader; from: number; end: number };
