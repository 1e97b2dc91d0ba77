/** Gives each set a place, in an order that the paths through a procedure keep. */
import { withAnyValues } from "../types/facts.js";
import type { Relation } from "../types/value.js";
import { settleLandings, type Mixup } from "./landings.js";
import type { Place, Rows } from "./rows.js";
import { after, canEnd, followersOf, type Sender, type Sequence, type Turn } from "./sequence.js";
import { areAlike, hasBareNull, mergeSets, namesOf } from "./shapes.js";

/** The senders that share a place. */
interface Group {
  shape: Rows;
  senders: Sender[];
  /** Groups whose rows can arrive before this one's. */
  earlier: Set<Group>;
}

export interface Layout {
  places: Place[];
  mixups: Mixup[];
}

export function layoutOf(sequence: Sequence): Layout {
  const { places, homes } = placesOf(sequence);
  const layout = settleLandings(places, sequence, homes);
  return { ...layout, places: besideUnknown(layout.places) };
}

/** Unknown rows land in a place whose columns they have, with whatever values, unless its set is sure to be there first. */
function besideUnknown(places: Place[]): Place[] {
  if (!places.some(({ relation, partial }) => relation.open ?? partial)) return places;
  const first = places.findIndex(
    ({ relation, partial, optional, repeats }) => relation.open ?? (optional || repeats || partial),
  );
  return places.map((place, at) =>
    at < first ? place : { ...place, relation: withAnyValues(withAnyJson(place)) },
  );
}

/** A client cannot check a document's members, so an unknown one takes a place that can stay empty. */
function withAnyJson({ relation, format, optional, repeats, site }: Place): Relation {
  const [field] = relation.fields;
  if (format !== "json" || !(optional || repeats) || !field?.json) return relation;
  const reason = "a document among its unknown rows cannot be told from this one";
  const any = { kind: "unknown" } as const;
  const shape = field.json.shape.kind === "array" ? ({ kind: "array", items: any } as const) : any;
  const cause = { code: "untyped-json" as const, reason, site };
  return { fields: [{ ...field, json: { ...field.json, shape, cause } }] };
}

/** The places as they would be if every set found its own. `homes` has that of each sender. */
export function placesOf(sequence: Sequence): { places: Place[]; homes: Map<Sender, number> } {
  const groups = joinUnknown(groupsOf(sequence));
  const homes = new Map(
    groups.flatMap((senders, index) => senders.map((sender) => [sender, index])),
  );
  const later = new Map(sequence.senders.map((sender) => [sender, after(sender)]));
  const succeeding = new Set(
    sequence.senders.filter((one) => [one, ...(later.get(one) ?? [])].some(canEnd)),
  );
  const { start } = sequence;
  const succeeds = canEnd(start) || succeeding.size > 0;
  const openers = openersOf(start, succeeding);

  // The flags are those that let the client follow every path: forward past a place, or back to it.
  const places = groups.map((senders, index): Place => {
    const rows = mergeSets(senders.map((sender) => sender.rows));
    const homeOf = (sender: Sender) => homes.get(sender) ?? index;
    const skips = (one: Sender) => canEnd(one) || (homeOf(one) > index && succeeding.has(one));
    const others = (turn: Turn) => [...followersOf(turn)].filter((one) => homeOf(one) !== index);
    const leadsHere = (one: Sender) => senders.some((own) => later.get(one)?.has(own));
    return {
      ...rows,
      optional: !succeeds || canEnd(start) || [...after(start, others)].some(skips),
      repeats: rows.relation.open
        ? senders.some((one) => later.get(one)?.has(one))
        : sequence.senders.some((one) => homeOf(one) >= index && leadsHere(one)),
      neverFirst: !senders.some((sender) => openers.has(sender)),
    };
  });
  return { places, homes };
}

/**
 * The senders that can be `rows`. One that an error always follows is never returned, so it counts only
 * where a stream could take it for one that is, or where there is no other.
 */
function openersOf({ next }: Turn, succeeding: Set<Sender>): Set<Sender> {
  const returned = [...next].filter((one) => succeeding.has(one)).map(({ rows }) => rows);
  const varies = ({ relation }: Rows) => relation.fields.some(({ optional }) => optional);
  const isMistakable = ({ rows }: Sender) =>
    rows.relation.open ??
    returned.some((other) => varies(other) || varies(rows) || areAlike(other, rows));
  const openers = [...next].filter((one) => succeeding.has(one) || isMistakable(one));
  return returned.length > 0 ? new Set(openers) : next;
}

/** Like sets share a place unless one comes before the other. A failure halfway does not count as that. */
function groupsOf({ senders }: Sequence): Sender[][] {
  if (senders.length <= 1) return senders.map((sender) => [sender]);
  const later = new Map(senders.map((sender) => [sender, after(sender, ({ next }) => next)]));
  const precedes = (a: Sender, b: Sender) => later.get(a)?.has(b) === true && !later.get(b)?.has(a);
  const groups: Group[] = [];
  for (const sender of inOrder(senders, (one) => senders.filter((other) => precedes(other, one)))) {
    const { rows } = sender;
    const earlier = groups.filter((group) =>
      group.senders.some((other) => precedes(other, sender)),
    );
    const taken = new Set(earlier);
    const alike = groups.filter(
      ({ shape }) => namesOf(shape) === namesOf(rows) && areAlike(shape, rows),
    );
    if (alike.length > 0)
      for (const group of taken) for (const other of group.earlier) taken.add(other);
    const shared = alike.find((group) => !taken.has(group));
    if (shared) {
      shared.senders.push(sender);
      if (hasBareNull(shared.shape)) shared.shape = mergeSets([shared.shape, rows]);
      for (const group of earlier) shared.earlier.add(group);
    } else {
      groups.push({ shape: rows, senders: [sender], earlier: new Set(earlier) });
    }
  }
  return inOrder(groups, (group) => group.earlier).map((group) => group.senders);
}

/** Keeps the given order, except that each item follows those that `before` names. */
function inOrder<T>(items: T[], before: (item: T) => Iterable<T>): T[] {
  const seen = new Set<T>();
  const ordered: T[] = [];
  const visit = (item: T) => {
    if (seen.has(item)) return;
    seen.add(item);
    for (const other of before(item)) visit(other);
    ordered.push(item);
  };
  items.forEach(visit);
  return ordered;
}

/** Unknown sets next to each other cannot be told apart, if one of them stands for several. */
function joinUnknown(groups: Sender[][]): Sender[][] {
  const joined: Sender[][] = [];
  for (const group of groups) {
    const both = [...(joined.at(-1) ?? []), ...group].map(({ rows }) => rows);
    const joins =
      both.every(({ relation }) => relation.open) && both.some(({ several }) => several);
    if (joins && joined.length > 0) joined.at(-1)?.push(...group);
    else joined.push([...group]);
  }
  return joined;
}
