/**
 * Finds which set can follow which. Paths are kept apart by the last set that they have sent, each with
 * what its own conditions have told, so that `IF @mode = 1 … IF @mode = 2 …` sends at most one.
 */
import { remember } from "../../shared/remember.js";
import { anyRows } from "../result-sets/rows.js";
import { newTurn, type Sender, type Sequence, type Turn } from "../result-sets/sequence.js";
import { groupAlike, mergeSets } from "../result-sets/shapes.js";
import { applyStubs } from "../result-sets/stubs.js";
import { assume } from "../values/conditions.js";
import { covers } from "../values/known.js";
import { assign, joinValues, withValues, type Point, type Values } from "../values/variables.js";
import { inOrder, type Flow, type Node } from "./flow.js";

/** Calls can multiply sets without bound. Past this many, those of one shape count as one. */
const MAX_SENDERS = 100;
const MAX_SHAPES = 500;

export function sequenceOf(flow: Flow, entry: Point | undefined, mergesAlike = false): Sequence {
  const nodes = inOrder(flow);
  const ranks = new Map(nodes.map((node, rank) => [node, rank]));
  const live = flow.senders.filter((node) => ranks.has(node));
  const senders = sendersOf(live, mergesAlike || live.length > MAX_SENDERS);
  const start = newTurn();

  const arrivals = nodes.map(() => new Map<Turn, Values>());
  const waiting = nodes.map((): Set<Turn> | undefined => undefined);
  /** What is known at each sender, kept once for all that know the same. */
  const sent: Values[] = [];
  let rank = 0;
  let resume = 0;
  const joins = new Map<Values, Map<Values, Values | undefined>>();
  const joinPair = (a: Values, b: Values) =>
    remember(
      remember(joins, a, () => new Map<Values, Values | undefined>()),
      b,
      () => joinValues([a, b]),
    );
  const arrive = (node: Node, last: Turn, values: Values) => {
    const at = ranks.get(node) ?? 0;
    const known = arrivals[at]?.get(last);
    if (known === values) return;
    const merged = !known
      ? values
      : at > rank
        ? joinPair(known, values)
        : widened(known, values, entry);
    if (!merged || merged === known) return;
    arrivals[at]?.set(last, merged);
    (waiting[at] ??= new Set()).add(last);
    resume = Math.min(resume, at);
  };
  arrive(flow.entry, start, entry?.values ?? []);
  for (; rank < nodes.length; rank = resume) {
    resume = rank + 1;
    const node = nodes[rank];
    const turns = waiting[rank];
    if (!node || !turns) continue;
    waiting[rank] = undefined;
    const sender = senders.get(node);
    const paths = [...turns].map((last) => [last, arrivals[rank]?.get(last) ?? []] as const);
    // Many paths often know the same, and then pass alike.
    const passed = new Map<Values, Values | undefined>();
    for (const [last, values] of paths) {
      if (sender) last.next.add(sender);
      else if (node === flow.exit) last.ends = true;
      else if (node === flow.failure) last.fails = true;
      const after = sender
        ? undefined
        : node.step
          ? remember(passed, values, () => pass(node, values, entry))
          : values;
      if (after) for (const next of node.next) arrive(next, last, after);
    }
    const joined = sender && joinValues(paths.map(([, values]) => values));
    if (!sender || !joined) continue;
    const shared = sent.find((other) => isCovered(other, joined) && isCovered(joined, other));
    if (!shared) sent.push(joined);
    for (const next of node.next) arrive(next, sender, shared ?? joined);
    if (node.sends?.onFailure)
      arrive(node.sends.onFailure, (sender.cut ??= newTurn()), shared ?? joined);
  }

  const reached = live.filter((node) => arrivals[ranks.get(node) ?? 0]?.size);
  const sequence = {
    start,
    senders: [...new Set(reached.flatMap((node) => senders.get(node) ?? []))],
    skipsRows: flow.skipsRows,
  };
  return applyStubs(sequence);
}

function sendersOf(nodes: Node[], mergesAlike: boolean): Map<Node, Sender> {
  const senders = new Map<Node, Sender>();
  const sending = nodes.flatMap((node) => (node.sends ? { node, rows: node.sends.rows } : []));
  // A stub declares the unknown rows that follow it, and must not be taken to declare the others.
  const hasStub = nodes.some(({ declares }) => declares);
  const groups = mergesAlike
    ? groupAlike(sending, ({ rows }) => rows).flatMap((group) =>
        hasStub && group[0]?.rows.relation.open ? group.map((one) => [one]) : [group],
      )
    : sending.map((one) => [one]);
  let overflow: Sender | undefined;
  groups.forEach((group, index) => {
    const rows = mergeSets(group.map(({ rows }) => rows));
    const reason = `it can send more than ${MAX_SHAPES} shapes of rows`;
    const sender =
      index < MAX_SHAPES
        ? { ...newTurn(), rows }
        : (overflow ??= {
            ...newTurn(),
            rows: anyRows({ code: "unknown-expression", reason, site: rows.site }),
          });
    for (const { node } of group) senders.set(node, sender);
  });
  for (const node of nodes) {
    const [rows] = node.declares ?? [];
    if (rows) senders.set(node, { ...newTurn(), rows, declares: node.declares });
  }
  return senders;
}

/** What a node makes of the values that reach it; undefined where they cannot pass. */
function pass({ step }: Node, values: Values, entry: Point | undefined): Values | undefined {
  if (!step || !entry) return values;
  return step.kind === "assume"
    ? assume(step.condition, step.holds, withValues(entry, values))
    : assign(values, step.variable, step.value);
}

function isCovered(narrow: Values, wide: Values): boolean {
  return wide.every((known, slot) => {
    const other = narrow[slot];
    return !known || (other !== undefined && covers(known, other));
  });
}

/** Round a loop, whatever is not covered yet is given up, so that the search comes to an end. */
function widened(known: Values, arriving: Values, entry: Point | undefined): Values {
  const anything = entry?.variables.anything() ?? [];
  const values = known.map((one, slot) => {
    const other = arriving[slot];
    return one && other && covers(one, other) ? one : anything[slot];
  });
  return values.some((one, slot) => one !== known[slot]) ? values : known;
}
