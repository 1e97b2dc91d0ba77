/** Works out the result sets of procedures through the calls between them. */
import type { Module } from "../../catalog/index.js";
import { compareNames, fullName, type ResultSet } from "../../model/index.js";
import { remember } from "../../shared/remember.js";
import { fieldOf } from "../queries/definitions.js";
import { failureAt, type Resolver } from "../resolver.js";
import { anyRows } from "../result-sets/rows.js";
import { inAnyOrder, type Sequence } from "../result-sets/sequence.js";
import { groupAlike, mergeSets } from "../result-sets/shapes.js";
import { serverSequence } from "../server.js";
import { unknownRelation } from "../types/value.js";
import { CallGraph } from "./call-graph.js";
import { components } from "./components.js";
import { flowOf } from "./flow.js";
import type { Inputs, Need } from "./frame.js";
import { Levers } from "./levers.js";
import { sequenceOf } from "./paths.js";
import { pruned } from "./prune.js";
import {
  optionally,
  repeatedly,
  send,
  stepsOfKind,
  WORK,
  type Batch,
  type Call,
  type Routine,
  type Step,
} from "./steps.js";
import { Visits, type Reading, type Visit } from "./visits.js";

export class Procedures {
  private readonly resolver: Resolver;
  private readonly graph: CallGraph;
  private readonly visits: Visits;
  private readonly sequences = new Map<Visit, Sequence>();

  constructor(resolver: Resolver) {
    this.resolver = resolver;
    this.graph = new CallGraph(resolver);
    this.visits = new Visits(resolver, this.graph);
  }

  /** What a procedure sends when a client calls it, with these arguments pinned. */
  sent(module: Module, args: Inputs["args"]): Sequence {
    for (const members of this.graph.calleesFirst(module, this.visits.levers)) this.learn(members);
    return this.sequence(this.visits.byClient(module, args));
  }

  /** Known once it has been asked what the procedure sends. Undefined if that is nothing. */
  levers(module: Module): Levers | undefined {
    return this.visits.levers.get(module);
  }

  runsText(module: Module): boolean {
    return this.resolver.definition(module).findings.runsText;
  }

  /** The temp tables that it and its callees expect from further out. */
  needs(module: Module): Map<string, Need> {
    return this.graph.reach(module).needs;
  }

  /** Settles routines for any caller, and so finds which arguments are worth reading them again for. */
  private learn(members: Routine[]): void {
    const { levers } = this.visits;
    const general = members.map((routine) => this.visits.general(routine));
    const sends = (visit: Visit | undefined) =>
      visit !== undefined && this.sequence(visit).senders.length > 0;
    const found = general.map((visit) => {
      if (!sends(visit)) return undefined;
      const { body, callees } = this.read(visit);
      return new Levers(body, (call) => {
        if (!sends(callees.get(call))) return undefined;
        const parameters = this.resolver.definition(call.callee).parameters ?? [];
        return (at) =>
          levers.get(call.callee)?.has(call.args?.[at]?.name ?? parameters[at]?.name ?? "") ?? true;
      });
    });
    members.forEach((routine, at) => levers.set(routine, found[at]));
  }

  /** Callees are settled before their callers, so that no chain of calls is too long for the stack. */
  private sequence(root: Visit): Sequence {
    return remember(this.sequences, root, () => {
      const readings = new Map<Visit, Reading>();
      const read = (visit: Visit) => remember(readings, visit, () => this.read(visit));
      const next = (visit: Visit) =>
        [...new Set(read(visit).callees.values())].filter((callee) => !this.sequences.has(callee));
      for (const members of components(root, next)) {
        const recursion = this.recursion(members, read);
        const results = members.map(
          (visit) => [visit, this.settle(visit.routine, read(visit), recursion)] as const,
        );
        for (const [visit, sequence] of results) this.sequences.set(visit, sequence);
      }
      return this.sequence(root);
    });
  }

  private read(visit: Visit): Reading {
    const { routine } = visit;
    const declared = this.resolver.hints(routine)?.resultSets;
    if (!declared) return this.visits.read(visit);
    const steps = [WORK, ...declared.map((set) => declaredStep(set, routine)), WORK];
    return { body: { steps }, skipsRows: false, callees: new Map() };
  }

  /** Among visits that lead to one another, a call can send whatever any of them sends, in any order. */
  private recursion(members: Visit[], read: (visit: Visit) => Reading): Sequence | undefined {
    const readings = members.toSorted((a, b) => compareNames(a.routine, b.routine)).map(read);
    const callees = readings.flatMap((reading) => [...reading.callees.values()]);
    if (callees.every((callee) => this.sequences.has(callee))) return undefined;
    const sent = [
      ...readings.flatMap(({ body }) => stepsOfKind(body.steps, "rows")),
      ...callees.flatMap((callee) => this.sequences.get(callee)?.senders ?? []),
    ];
    return inAnyOrder(
      groupAlike(
        sent.map(({ rows }) => rows),
        (rows) => rows,
      ).map(mergeSets),
    );
  }

  private settle(
    routine: Routine,
    { body, skipsRows, callees }: Reading,
    recursion: Sequence | undefined,
  ): Sequence {
    const batches = new Map<Batch, Sequence>();
    const follow = (batch: Batch, mergesAlike = false) => {
      const { steps, entry } = pruned(batch, sequenceAt);
      return sequenceOf(flowOf(steps, sequenceAt), entry, mergesAlike);
    };
    const sequenceAt = (step: Call | Batch): Sequence =>
      "steps" in step
        ? remember(batches, step, () => follow(step))
        : (this.sequences.get(callees.get(step) as Visit) ?? recursion ?? inAnyOrder([]));
    try {
      // However deep a recursion goes, each shape has one place.
      const recurses =
        recursion ?? [...callees.keys()].find((call) => this.graph.isRecursive(routine, call));
      const sequence = follow(body, recurses !== undefined);
      sequence.skipsRows ||= skipsRows;
      const isDeclared = routine.kind === "trigger" || this.resolver.hints(routine)?.resultSets;
      return isDeclared ? sequence : serverSequence(sequence, routine.server, { owner: routine });
    } catch (error) {
      return inAnyOrder([anyRows(failureAt(routine, error))]);
    }
  }
}

function declaredStep(
  { columns, optional, repeats, name, format, json, anyOrder, partial }: ResultSet,
  owner: Routine,
): Step {
  const reason = `the override of ${fullName(owner)} gives no columns`;
  const text = json && { json: { shape: json, nested: false } };
  const site = { owner };
  const relation = columns
    ? {
        fields: columns.map((column) => ({
          ...fieldOf(column),
          ...text,
          ...(column.optional && { optional: column.optional }),
        })),
      }
    : unknownRelation({ code: "unknown-expression", reason, site });
  // A snapshot does not say which orders there are, and any two stand for all.
  const forms = anyOrder && [relation.fields, relation.fields.toReversed()];
  const once = send({ relation, site, name, format, forms, partial, isDeclared: true });
  const step = repeats ? repeatedly([once]) : once;
  return optional ? optionally([step]) : step;
}
