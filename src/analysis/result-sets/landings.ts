/**
 * Runs the client's own matching over every order in which a procedure can send its sets, to find the
 * rows that land in another's place. That place is then widened to take them.
 */
import {
  COST,
  costOf,
  extend,
  finish,
  plausible,
  START,
  type Path,
  type Paths,
} from "../../runtime/results/matching.js";
import type { ResultSetSpec } from "../../runtime/spec.js";
import { remember } from "../../shared/remember.js";
import { isKnown } from "../types/data-type.js";
import { unknownRelation, type Field } from "../types/value.js";
import type { Layout } from "./places.js";
import type { Place, Rows } from "./rows.js";
import { canEnd, followersOf, type Sender, type Sequence, type Turn } from "./sequence.js";
import { admitting, areAlike, hasBareNull, namesOf, partnersIn } from "./shapes.js";
import { documentKind, headingOf, specOf } from "./wire.js";

/** The `rows` of place `from` can arrive in place `to`, which is meant for `other`. */
export interface Mixup {
  /** All the places that are mixed up with these two. */
  places: Set<number>;
  rows: Rows;
  from: number;
  other: Rows;
  to: number;
}

/** One way in which a sender's set can look. */
interface Arrival {
  sender: Sender;
  /** Absent where there are no rows to misplace: an unknown set, or an empty document. */
  fields?: Field[];
  costs: (number | string)[];
}

type Landing = [arrival: Arrival, place: number];

const MAX_MOVES = 200_000;
/** A loop can widen the gap between two paths with every round, and so make states without end. */
const MAX_STATES_AFTER_SET = 100;

export function settleLandings(
  initial: Place[],
  sequence: Sequence,
  homes: Map<Sender, number>,
): Layout {
  const places = [...initial];
  const mixups: Mixup[] = [];
  // Where each set has only the next place to go to, there is nothing to weigh.
  let isOpen = places.slice(0, -1).some(({ optional, repeats }) => optional || repeats);
  while (isOpen) {
    const specs = places.map(specOf);
    const arrivals = new Map(
      sequence.senders.map((sender) => [sender, arrivalsOf(sender, places, specs)]),
    );
    const rivals = rivalsOf([...arrivals.values()].flat(), homes);
    // Where the orders are too many to try, whatever fits a place is taken to land there.
    const landings = rivals.length === 0 ? [] : (land(specs, sequence, arrivals) ?? rivals);
    for (const [{ sender, fields }, to] of landings) {
      const [from = to, place] = [homes.get(sender), places[to]];
      if (!fields || !place || from === to || place.relation.open) continue;
      places[to] = widened(place, sender.rows, fields);
      // A bare NULL has no type of its own, so it is at home in any place that has its name.
      const isAtHome = hasBareNull(sender.rows) && !areAlike(place, places[from] ?? place);
      if (isAtHome) continue;
      const known = mixups.find((one) => one.places.has(from) || one.places.has(to));
      if (known) known.places.add(from).add(to);
      else mixups.push({ places: new Set([from, to]), rows: sender.rows, from, other: place, to });
    }
    // A wider place can draw further rows.
    isOpen = landings.length > 0 && JSON.stringify(places.map(specOf)) !== JSON.stringify(specs);
  }
  return { places, mixups };
}

/** The places besides its own that a set fits about as well as any set fits its own. */
function rivalsOf(arrivals: Arrival[], homes: Map<Sender, number>): Landing[] {
  const converts = arrivals.some(
    ({ sender, costs }) => costs[homes.get(sender) ?? 0] === COST.converted,
  );
  const limit = converts ? COST.converted : COST.detail;
  return arrivals.flatMap((arrival) =>
    arrival.costs.flatMap((cost, at): Landing[] =>
      typeof cost === "number" && cost <= limit && at !== homes.get(arrival.sender)
        ? [[arrival, at]]
        : [],
    ),
  );
}

function widened(place: Place, rows: Rows, fields: Field[]): Place {
  if (documentKind(place) === documentKind(rows))
    return {
      ...place,
      relation: { fields: admitting(place.relation.fields, fields, place.format) },
    };
  const reason = "it cannot be told from a set that is read in another way";
  return {
    ...place,
    relation: unknownRelation({ code: "unknown-expression", reason, site: place.site }),
  };
}

function arrivalsOf(sender: Sender, places: Place[], specs: ResultSetSpec[]): Arrival[] {
  const { relation, format, forms = [relation.fields] } = sender.rows;
  const costs = (fields: Field[], opening?: string) => {
    const heading = headingOf(fields, format);
    const names = namesOf({ ...sender.rows, relation: { fields } });
    // Other places could at best take it with a loss, which its own place rules out.
    const isNear = (place: Place) =>
      (place.relation.open ?? place.format ?? format) !== undefined ||
      namesOf(place) === names ||
      place.relation.fields.some(({ optional }) => optional);
    return specs.map((spec, at) =>
      places[at] && isNear(places[at]) ? costOf(spec, heading, opening) : "",
    );
  };
  // Unknown rows that fit a typed place are checked by the client, value by value.
  if (relation.open)
    return [{ sender, costs: specs.map(({ columns }) => (columns === null ? COST.unknown : "")) }];
  if (format) {
    const { fields } = relation;
    return [
      {
        sender,
        fields,
        costs: costs(fields, documentKind(sender.rows) === "jsonArray" ? "[" : "{"),
      },
      { sender, costs: costs(fields) },
    ];
  }
  const looks = forms.flatMap((form) =>
    form.some(({ optional, type }) => optional ?? !isKnown(type))
      ? [form, ...places.flatMap((place) => nearest(form, place))]
      : [form],
  );
  return looks.map((fields) => ({ sender, fields, costs: costs(fields) }));
}

/** The form as near to a place as its optional columns and unknown types let it come. */
function nearest(form: Field[], { relation, format }: Place): Field[][] {
  if (relation.open || format) return [];
  const partners = partnersIn(relation.fields, form);
  if (form.some((field, at) => !partners[at] && !field.optional)) return [];
  const fields = form.flatMap((field, at) => {
    const partner = partners[at];
    return partner
      ? { ...field, optional: undefined, type: isKnown(field.type) ? field.type : partner.type }
      : [];
  });
  return [
    fields,
    fields.filter((field) => !form.find(({ name }) => name === field.name)?.optional),
  ].filter((one) => one.length > 0);
}

/** What the client has in mind after some sets, and which of the procedure's statements sent the last. */
interface State {
  turn: Turn;
  paths: Paths;
  /** How each path can have come about: from which path of which state, and by which landing. */
  origins: { state: State; arrival: Arrival; moves: Move[] }[];
  /** The paths, by their next free place, that some call really takes. */
  taken: Set<number>;
}

type Move = [before: number, after: number, place: number];

function land(
  specs: ResultSetSpec[],
  { start }: Sequence,
  arrivals: Map<Sender, Arrival[]>,
): Landing[] | undefined {
  const states: State[] = [{ turn: start, paths: START, origins: [], taken: new Set() }];
  const byTurn = new Map<Turn, Map<Paths, State>>();
  const step = stepper(specs);
  let budget = MAX_MOVES;
  for (const state of states) {
    for (const arrival of [...followersOf(state.turn)].flatMap(
      (sender) => arrivals.get(sender) ?? [],
    )) {
      const { paths, moves, work } = step(state.paths, arrival);
      if ((budget -= work) < 0) return undefined;
      if (paths.size === 0) continue;
      const known = remember(byTurn, arrival.sender, () => new Map<Paths, State>());
      const target = remember(known, paths, () => {
        const made: State = { turn: arrival.sender, paths, origins: [], taken: new Set() };
        states.push(made);
        return made;
      });
      if (known.size > MAX_STATES_AFTER_SET) return undefined;
      target.origins.push({ state, arrival, moves });
    }
  }

  // From the path that wins at the end of each call, back to its start.
  const pending = states
    .filter(({ turn }) => canEnd(turn))
    .map((state): [State, number] => [state, finish(specs, state.paths)[0]]);
  const landings = new Map<Arrival, Set<number>>();
  for (const [state, next] of pending) {
    if (state.taken.has(next)) continue;
    state.taken.add(next);
    for (const { state: earlier, arrival, moves } of state.origins) {
      const [before = 0, , place = 0] = moves.find(([, after]) => after === next) ?? [];
      remember(landings, arrival, () => new Set<number>()).add(place);
      if (!earlier.taken.has(before)) pending.push([earlier, before]);
    }
  }
  return [...landings].flatMap(([arrival, places]) =>
    [...places].map((place): Landing => [arrival, place]),
  );
}

/** Extends paths by a set. Paths that differ only in how they came about are one object, so that states are few. */
function stepper(specs: ResultSetSpec[]) {
  const shared = new Map<string, Paths>();
  const done = new Map<Paths, Map<Arrival, { paths: Paths; moves: Move[] }>>();
  return (from: Paths, arrival: Arrival) => {
    const known = remember(done, from, () => new Map());
    const work = known.has(arrival) ? 10 : from.size * specs.length;
    const result = remember(known, arrival, () => {
      const nextOf = new Map<Path | undefined, number>(
        [...from].map(([next, path]) => [path, next]),
      );
      // A path that takes a known set for an unknown one never wins.
      const longer = [...plausible(extend(specs, from, arrival.costs), COST.unknown)];
      const least = Math.min(...longer.map(([, { cost }]) => cost));
      const costs = longer.map(([next, { cost }]) => [next, cost - least] as const);
      return {
        paths: remember(
          shared,
          costs.join(" "),
          () => new Map(costs.map(([next, cost]) => [next, { cost, place: 0 }])),
        ),
        moves: longer.map(([next, { before, place }]): Move => [
          nextOf.get(before) ?? 0,
          next,
          place,
        ]),
      };
    });
    return { ...result, work };
  };
}
