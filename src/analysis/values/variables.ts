/** The variables of a batch, and the slots in which what is known of them is kept. */
import { remember } from "../../shared/remember.js";
import { variablesIn, type Expression } from "../../tsql/index.js";
import type { Scope } from "../scope.js";
import type { Value } from "../types/value.js";
import { anyOf, convert, join, text, withNull, type Known } from "./known.js";
import { ANY_TEXT, isShort, UNKNOWN_TEXT, unknownTextIn } from "./template.js";

/** What is known at one point, by slot. It is never changed, so that paths can share it. */
export type Values = readonly (Known | undefined)[];

export interface Variable {
  name: string;
  slot: number;
  declared: Value;
  /** What it holds when it cannot be followed. */
  anything: Known;
  /** Its text can become SQL, and so is followed piece by piece. Of others, only short constants are kept. */
  isBuilt: boolean;
  /** The slots of the terms that read it. */
  readers: number[];
}

/** An expression over variables, such as `LOWER(@way)` or `@a = @b`, that a condition has told of. */
export interface Term {
  slot: number;
  expression: Expression;
}

/** Where an expression is evaluated. */
export interface Point {
  variables: Variables;
  values: Values;
  scope: Scope;
  settings: Settings;
  /** The value can become SQL. */
  builds: boolean;
  /** The value of a call that depends on where it is made, or on another module's text. */
  call: (call: Extract<Expression, { kind: "call" }>, at: Point) => Known | undefined;
}

/** Spells out every property, since a spread is several times slower and this is done at every condition. */
export function withValues(at: Point, values: Values): Point {
  if (values === at.values) return at;
  const { variables, scope, settings, builds, call } = at;
  return { variables, values, scope, settings, builds, call };
}

/** The session options that change what an expression gives. Each is on unless the SQL turns it off. */
export interface Settings {
  ansiNulls: boolean;
  ansiWarnings: boolean;
  concatNullYieldsNull: boolean;
}

export class Variables {
  private readonly variables = new Map<string, Variable>();
  private readonly spellings = new Map<string, Variable | undefined>();
  private readonly terms = new Map<string, Term>();
  /** The terms that are an AND or an OR. */
  readonly compounds: Term[] = [];
  private slots = 0;
  /** The table of the whole batch, if this one has only some of its variables. */
  private readonly whole: Variables | undefined;
  private supposed: ((name: string) => Known | undefined) | undefined;

  constructor(whole?: Variables) {
    this.whole = whole;
  }

  /** Only a table of a few variables also keeps what conditions tell of terms. */
  get keepsTerms(): boolean {
    return this.whole !== undefined;
  }

  declare(name: string, declared: Value, isBuilt: boolean): Variable {
    return remember(this.variables, name.toLowerCase(), () => {
      const any = anyOf(declared);
      const template = isBuilt ? unknownTextIn(name) : ANY_TEXT;
      const anything = any.kind === "text" ? text(template, any.nullable) : any;
      this.spellings.clear();
      return { name, slot: this.slots++, declared, anything, isBuilt, readers: [] };
    });
  }

  get(name: string): Variable | undefined {
    return (
      this.spellings.get(name) ??
      remember(this.spellings, name, () => this.variables.get(name.toLowerCase()))
    );
  }

  /** Those that an expression reads. */
  in(node: Expression): Variable[] {
    return variablesIn(node)
      .map((name) => this.get(name))
      .filter((variable) => variable !== undefined);
  }

  /** What each variable holds when nothing is known, by slot. */
  anything(): Values {
    return Array.from(this.variables.values(), ({ anything }) => anything);
  }

  term(key: string, expression: Expression): Term {
    return remember(this.terms, key, () => {
      const term = { slot: this.slots++, expression };
      for (const { readers } of this.in(expression)) readers.push(term.slot);
      if (expression.kind === "and" || expression.kind === "or") this.compounds.push(term);
      return term;
    });
  }

  /** Types expressions as if the variables had these values. */
  holding<T>(values: Values, work: () => T): T {
    const table = this.whole ?? this;
    const outer = table.supposed;
    table.supposed = (name) => values[this.get(name)?.slot ?? -1];
    try {
      return work();
    } finally {
      table.supposed = outer;
    }
  }

  /** The variable as the type of an expression sees it. */
  valueOf(name: string, usual: Values): Value | undefined {
    const variable = this.get(name);
    const known = this.supposed ? this.supposed(name) : variable && usual[variable.slot];
    return variable && known?.nullable === false
      ? { ...variable.declared, neverNull: true }
      : variable?.declared;
  }
}

/** The point with only these variables, which makes following many paths through it cheap. */
export function narrowedTo(at: Point, chosen: Iterable<Variable>): Point {
  const variables = new Variables(at.variables);
  const values: (Known | undefined)[] = [];
  for (const { name, declared, isBuilt, slot } of chosen)
    values[variables.declare(name, declared, isBuilt).slot] = at.values[slot];
  return { ...at, variables, values };
}

/** What a variable holds once it has been given a value. */
export function stored({ declared, anything, isBuilt }: Variable, known: Known): Known {
  const value = convert(known, declared.type);
  const nullable = value.nullable && declared.nullable;
  const isLost =
    value.kind === "text" && (isBuilt ? value.template === UNKNOWN_TEXT : !isShort(value.template));
  return withNull(isLost ? anything : value, nullable);
}

export function withSlot(values: Values, slot: number, known: Known | undefined): Values {
  if (values[slot] === known) return values;
  const changed = values.slice();
  changed[slot] = known;
  return changed;
}

/** An assignment also ends what was known of the terms that read the variable. */
export function assign(values: Values, { slot, readers }: Variable, known: Known): Values {
  const changed = values.slice();
  changed[slot] = known;
  for (const reader of readers) changed[reader] = undefined;
  return changed;
}

/** What holds where paths meet; undefined when none does. It is the first, where that covers all. */
export function joinValues(paths: readonly (Values | undefined)[]): Values | undefined {
  const reached = paths.filter(
    (values, at): values is Values => values !== undefined && paths.indexOf(values) === at,
  );
  const [first] = reached;
  if (!first || reached.length === 1) return first;
  let joined: (Known | undefined)[] | undefined;
  for (let slot = 0; slot < first.length; slot++) {
    const known = first[slot];
    let isSame = true;
    for (let at = 1; isSame && at < reached.length; at++) isSame = reached[at]?.[slot] === known;
    const result = isSame || !known ? known : joinSlot(reached, slot);
    if (result !== known) (joined ??= first.slice())[slot] = result;
  }
  return joined ?? first;
}

function joinSlot(paths: readonly Values[], slot: number): Known | undefined {
  const versions = paths.map((values) => values[slot]);
  return versions.every((one) => one !== undefined) ? join(versions) : undefined;
}
