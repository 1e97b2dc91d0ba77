/** An `IF 1 = 0 SELECT …` before unknown rows is the author's declaration of their shape. */
import { familyOf, MAX, plain, sized } from "../types/data-type.js";
import { NO_FACTS } from "../types/facts.js";
import { orNull, type Field } from "../types/value.js";
import type { Rows } from "./rows.js";
import { after, followersOf, replaceSender, type Sender, type Sequence } from "./sequence.js";
import { areAlike } from "./shapes.js";

export function applyStubs(sequence: Sequence): Sequence {
  for (const stub of sequence.senders.filter(({ declares }) => declares)) {
    const [next, other] = stub.next;
    if (next?.declares && !other) next.declares = [...(stub.declares ?? []), ...next.declares];
    else declare(stub, sequence);
    replaceSender(sequence, stub, []);
  }
  return sequence;
}

function declare(stub: Sender, sequence: Sequence): void {
  const shapes = (stub.declares ?? []).filter(({ relation }) => !relation.open);
  const fulfils = (sender: Sender, shape: Rows) => !sender.declares && areAlike(shape, sender.rows);
  const goesOn = (sender: Sender) =>
    !sender.declares && !(shapes.length === 1 && shapes.every((shape) => fulfils(sender, shape)));
  const following = [...after(stub, (turn) => [...followersOf(turn)].filter(goesOn))];
  const unknown = following.filter(({ rows }) => rows.relation.open);
  const declared = shapes
    .filter((shape) => !following.some((sender) => fulfils(sender, shape)))
    .map(loosened);
  if (declared.length === 0) return;
  const isOnePerCall = unknown.every(
    (one) => !unknown.some((other) => other !== one && after(other).has(one)),
  );
  if (isOnePerCall) for (const sender of unknown) replaceSender(sequence, sender, declared);
  // There is no telling which of them is meant, so the shapes only get a place of their own.
  else for (const sender of unknown.slice(0, 1)) replaceSender(sequence, sender, declared, "kept");
}

/** Its literals say only what kind of value comes. */
function loosened(rows: Rows): Rows {
  const loosen = (field: Field): Field => {
    const { type, constant } = field;
    const isText = typeof constant === "string" && familyOf(type) === "text";
    const declared =
      constant === null ? plain("sql_variant") : isText ? sized(type.name, MAX) : type;
    return { ...orNull(field), ...NO_FACTS, type: declared, constant: undefined };
  };
  const relation = { fields: rows.relation.fields.map(loosen) };
  return { ...rows, relation, isDeclared: true, partial: true };
}
