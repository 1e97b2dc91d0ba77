/** Reads a batch in the order of its text, following what is known of its variables, and gives its steps. */
import { groupBy } from "../../shared/group-by.js";
import { remember } from "../../shared/remember.js";
import { everyStatement, variablesIn, type Expression, type Statement } from "../../tsql/index.js";
import { assume } from "../values/conditions.js";
import { evaluate } from "../values/evaluate.js";
import { covers, integer, join, type Known } from "../values/known.js";
import { joinValues, type Point } from "../values/variables.js";
import { afterRounds, applied, byVariable, feeding, widen, type Change } from "./assignments.js";
import { dataSteps, passOver } from "./data-statements.js";
import { sqlIn } from "./exec.js";
import { canFail, isSafe } from "./failures.js";
import type { Frame, Signature, State } from "./frame.js";
import { Outcomes } from "./outcomes.js";
import { stepsOfKind, WORK, type Batch, type Step, type Tables } from "./steps.js";
import { joinTables } from "./tables.js";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

/** The severities at which RAISERROR is an error and not a message. */
const SEVERE = integer([[11, Infinity]]);
const STOP: Step = { kind: "stop" };
/** A CATCH block is told of this many texts that a variable can have been left with. */
const MAX_TEXTS = 4;

export interface Outline extends Required<Batch> {
  /** What each RETURN that can run gives. Only a function's are followed. */
  returned: Known[];
  outcomes: Outcomes;
}

export function outline(
  statements: Statement[],
  signature: Signature,
  frame: Frame,
  isFunction = false,
): Outline {
  const all = everyStatement(statements);
  frame.prepare(
    signature,
    all,
    isFunction
      ? undefined
      : feeding(
          all.flatMap((one) => sqlIn(one, frame)),
          all,
        ),
  );
  const entry = frame.point;
  const reader = new Reader(frame, all, isFunction);
  return {
    steps: reader.batch(statements),
    entry,
    returned: reader.returned,
    outcomes: reader.outcomes,
  };
}

class Reader {
  readonly returned: Known[] = [];
  readonly outcomes = new Outcomes();
  private inTry = false;
  private isRereading = false;
  /** The states in which the batch ends. */
  private readonly ends: State[] = [];
  /** The states in which each label is jumped to from above. */
  private readonly jumps = new Map<string, State[]>();
  /** The labels that a later GOTO comes back to. */
  private readonly returning = new Set<string>();
  /** What holds anywhere from the first GOTO or label on. */
  private anywhere: Point | undefined;
  private loop: { breaks: State[]; continues: State[] } | undefined;
  /** The tables before and after each statement that gave one of them other columns. */
  private readonly reshaped: Tables[] = [];
  private readonly frame: Frame;
  private readonly isFunction: boolean;
  private readonly hasLabels: boolean;

  constructor(frame: Frame, all: Statement[], isFunction: boolean) {
    this.frame = frame;
    this.isFunction = isFunction;
    const seen = new Set<string>();
    for (const statement of all) {
      if (statement.kind === "label") seen.add(labelOf(statement));
      else if (statement.kind === "goto" && seen.has(labelOf(statement)))
        this.returning.add(labelOf(statement));
    }
    const loops = seen.size > 0 ? all.filter(({ kind }) => kind === "while") : [];
    this.hasLabels =
      this.returning.size > 0 || everyStatement(loops).some(({ kind }) => kind === "label");
  }

  batch(statements: Statement[]): Step[] {
    const flat = withoutBlocks(statements);
    const jumps = (statement: Statement) =>
      everyStatement([statement]).some(({ kind }) => kind === "goto" || kind === "label");
    const first = this.hasLabels ? flat.findIndex(jumps) : flat.length;
    const lead = this.sequence(flat.slice(0, first));
    if (this.hasLabels) {
      const { point } = this.frame;
      this.anywhere = { ...point, values: applied(point.values, widen(flat.slice(first), point)) };
    }
    const steps = [...lead, ...this.circling(() => this.sequence(flat.slice(first)))];
    // Dynamic SQL leaves its tables to the batch around it.
    if (this.frame.nesting > 0) this.meet([this.frame.state, ...this.ends]);
    return steps;
  }

  /** Reads statements that can run again. If they alter a table, a later round sees what an earlier left. */
  private circling(read: () => Step[]): Step[] {
    const [before, { length }] = [this.frame.state, this.reshaped];
    const steps = read();
    const altered = this.reshaped.slice(length);
    if (altered.length === 0 || this.isRereading) return steps;
    this.frame.state = { ...before, tables: joinTables([before.tables, ...altered]) };
    this.isRereading = true;
    const again = read();
    this.isRereading = false;
    return again;
  }

  private sequence(body: Statement[]): Step[] {
    const steps: Step[] = [];
    for (const statement of body)
      for (const step of this.stepsOf(statement))
        if (step !== WORK || steps.at(-1) !== WORK) steps.push(step);
    return steps;
  }

  /** Statements that need not run. */
  private option(body: Statement[]): Step[] {
    return this.frame.contents.within(() => this.sequence(body));
  }

  private meet(states: State[]): void {
    const [{ tables } = this.frame.state] = states;
    const tablesOf = (reached: boolean) =>
      states
        .filter(({ values }) => (values !== undefined) === reached)
        .map((state) => state.tables);
    this.frame.state = {
      values: joinValues(states.map(({ values }) => values)),
      tables: states.every((state) => state.tables === tables)
        ? tables
        : joinTables(tablesOf(true), tablesOf(false)),
    };
  }

  /** Ends the path here, and hands its state on to where it goes. */
  private leave(step: Step, arrivals?: State[]): Step[] {
    arrivals?.push(this.frame.state);
    this.frame.changes++;
    this.frame.state = { ...this.frame.state, values: undefined };
    return [step];
  }

  /** Goes on from a state on the paths where the condition holds, or on those where it does not. */
  private test(condition: Expression, holds: boolean, from: State): Step[] {
    const { frame } = this;
    frame.state = from;
    const { point } = frame;
    frame.state = { ...from, values: from.values && assume(condition, holds, point) };
    if (!frame.state.values) return [STOP];
    return variablesIn(condition).length > 0 ? [{ kind: "assume", condition, holds }] : [];
  }

  private risk(condition: Expression): Step[] {
    return this.frame.state.values && !isSafe(condition, this.frame.point) ? [WORK] : [];
  }

  private stepsOf(statement: Statement): Step[] {
    const { frame } = this;
    switch (statement.kind) {
      case "block":
        return this.sequence(statement.body);
      case "if":
        return this.branch(statement);
      case "while":
        return this.circling(() => this.repeat(statement));
      case "try":
        return this.attempt(statement);
      case "label":
        return this.label(labelOf(statement));
    }
    if (!frame.state.values) return passOver(statement, frame);
    switch (statement.kind) {
      case "goto": {
        const label = labelOf(statement);
        return this.leave(
          { kind: "goto", label },
          remember(this.jumps, label, () => []),
        );
      }
      case "return": {
        if (this.isFunction && statement.value)
          this.returned.push(evaluate(statement.value, { ...frame.point, builds: true }));
        else if (statement.value) this.outcomes.returns(statement.value, frame.point);
        const risk = canFail(statement, frame.point) ? [WORK] : [];
        return [...risk, ...this.leave({ kind: "return" }, this.ends)];
      }
      case "break":
        return this.leave({ kind: "break" }, this.loop?.breaks);
      case "continue":
        return this.leave({ kind: "continue" }, this.loop?.continues);
      case "throw":
        this.outcomes.raises(statement.args[1], statement.args[0], frame.point);
        return this.leave({ kind: "throw" });
      case "raiserror":
        if (!covers(SEVERE, evaluate(statement.severity, frame.point))) return [WORK];
        this.outcomes.raises(statement.message, undefined, frame.point);
        if (!this.inTry && frame.inputs.outlivesErrors) return [WORK];
        // The server may go on, but the call has failed, and the client reads no more rows.
        this.outcomes.isCutShort ||= !this.inTry;
        return this.leave({ kind: "throw" });
      default:
        return this.data(statement);
    }
  }

  private data(statement: Statement): Step[] {
    const before = this.frame.state.tables;
    const steps = dataSteps(statement, this.frame, outline);
    const { tables } = this.frame.state;
    const canAlter = statement.kind === "alterTable" || statement.kind === "exec";
    if (canAlter && tables !== before) this.reshaped.push(before, tables);
    return steps;
  }

  private branch({ branches, otherwise }: Of<"if">): Step[] {
    const { frame } = this;
    const { values } = frame.state;
    const changes = frame.changes;
    const ends: State[] = [];
    const options: Step[][] = [];
    const lead: Step[] = [];
    /** The tests that have failed so far. A long chain keeps the last ones. */
    let failed: Step[] = [];
    for (const { condition, body } of branches) {
      const before = frame.state;
      lead.push(...this.risk(condition));
      const taken = this.test(condition, true, before);
      // In dynamic SQL, the constants may have been put in by a variable.
      const isStub = before.values && !frame.state.values && frame.nesting === 0;
      if (isStub && variablesIn(condition).length === 0) lead.push(...this.stub(body, before));
      options.push([...failed, ...taken, ...this.option([body])]);
      ends.push(frame.state);
      const passed = this.test(condition, false, before);
      failed = failed.includes(STOP) ? failed : [...failed.slice(-16), ...passed];
    }
    options.push([...failed, ...this.option(otherwise ? [otherwise] : [])]);
    ends.push(frame.state);
    // Paths that all go on, and have assigned nothing, meet in what was known before them.
    const isUnchanged = frame.changes === changes && ends.every((end) => end.values);
    this.meet(isUnchanged ? ends.map(({ tables }) => ({ values, tables })) : ends);
    const matters = options.some((steps) =>
      steps.some(({ kind }) => kind !== "assume" && kind !== "work"),
    );
    if (matters) return [...lead, { kind: "choice", options }];
    return options.flat().includes(WORK) ? [...lead, WORK] : lead;
  }

  /** `IF 1 = 0 SELECT …` tells tools the shape of rows that they cannot work out. */
  private stub(body: Statement, state: State): Step[] {
    const { frame } = this;
    const [dead, { sends }] = [frame.state, frame.findings];
    frame.state = state;
    const steps = frame.contents.within(() =>
      withoutBlocks([body]).flatMap((one) =>
        one.kind === "query" || one.kind === "createTable" ? dataSteps(one, frame, outline) : [],
      ),
    );
    frame.state = dead;
    frame.findings.sends = sends;
    const sets = stepsOfKind(steps, "rows").map(({ rows }) => rows);
    return sets.length > 0 ? [{ kind: "stub", sets }] : [];
  }

  private repeat(statement: Of<"while">): Step[] {
    const { frame } = this;
    const { condition } = statement;
    const before = frame.state;
    frame.contents.repeat(statement, frame.surroundings.triggers !== undefined);
    const risk = this.risk(condition);
    const skip = this.test(condition, false, before);
    const skipped = frame.state;
    const enter = this.test(condition, true, before);
    const isJumpedInto =
      this.anywhere && everyStatement([statement]).some(({ kind }) => kind === "label");
    if (isJumpedInto) frame.state = { ...before, values: this.anywhere?.values };
    else if (frame.state.values) frame.state = before;
    const widened = frame.state.values ? widen([statement], frame.point) : [];
    const head = [...frame.change(widened), ...this.test(condition, true, frame.state)];

    const outer = this.loop;
    const loop = (this.loop = { breaks: [] as State[], continues: [] as State[] });
    const body = [...head, ...this.option([statement.body])];
    this.loop = outer;
    this.meet([frame.state, ...loop.continues]);
    const end = frame.state;
    const again = [...this.risk(condition), ...this.test(condition, true, end)];
    const exit = this.test(condition, false, end);
    const left = frame.state;
    this.meet([end, ...loop.breaks]);
    const appended = frame.state.values ? afterRounds(widened, frame.state.values) : [];
    this.meet([skipped, left, ...loop.breaks]);
    frame.change(appended);
    return [
      ...risk,
      { kind: "choice", options: [[...enter, { kind: "loop", body, again, exit }], skip] },
    ];
  }

  private attempt(statement: Of<"try">): Step[] {
    const { frame } = this;
    const [before, { point, inCatch }] = [frame.state, frame];
    const [{ inTry }, { length }] = [this, this.reshaped];
    this.inTry = true;
    const body = this.sequence(statement.body);
    this.inTry = inTry;
    const end = frame.state;
    const values =
      before.values && applied(before.values, interrupted(statement.body, body, point));
    frame.state = {
      values,
      tables: joinTables([before.tables, end.tables, ...this.reshaped.slice(length)]),
    };
    frame.inCatch = true;
    const handler = this.option(statement.handler);
    frame.inCatch = inCatch;
    this.meet([end, frame.state]);
    return [{ kind: "try", body, handler }];
  }

  private label(label: string): Step[] {
    this.frame.changes++;
    this.meet([this.frame.state, ...(this.jumps.get(label) ?? [])]);
    if (this.returning.has(label))
      this.frame.state = { ...this.frame.state, values: this.anywhere?.values };
    return [{ kind: "label", label }];
  }
}

const labelOf = ({ label }: { label: string }) => label.toLowerCase();

function withoutBlocks(statements: Statement[]): Statement[] {
  return statements.flatMap((one) => (one.kind === "block" ? withoutBlocks(one.body) : one));
}

/** What the variables can hold when statements are left anywhere: what they had, or anything that was assigned. */
function interrupted(statements: Statement[], steps: Step[], before: Point): Change[] {
  let widened: Map<Change[0], Known> | undefined;
  return [...groupBy(stepsOfKind(steps, "assign", true), ({ variable }) => variable)].map(
    ([variable, assigns]) => {
      const versions = [
        before.values[variable.slot] ?? variable.anything,
        ...assigns.map(({ value }) => value),
      ];
      if (variable.anything.kind !== "text" || assigns.length <= MAX_TEXTS)
        return [variable, join(versions)];
      return [
        variable,
        (widened ??= byVariable(widen(statements, before))).get(variable) ?? variable.anything,
      ];
    },
  );
}
