/** Which sets look alike, and the one set that can hold the rows of several. */
import { typeFacts, type JsonMember, type JsonShape } from "../../model/index.js";
import { COST, distance, positionsOf } from "../../runtime/results/matching.js";
import { parseType as wireType } from "../../runtime/values/sql-types.js";
import { remember } from "../../shared/remember.js";
import { either } from "../types/combine.js";
import { formatType, isKnown, LONG_TEXT, parseType, plain } from "../types/data-type.js";
import { domainOf, memberKind, shared as sharedFact, unite } from "../types/facts.js";
import { derived, findField, nameKey, nullable, type Field, type Value } from "../types/value.js";
import { isKeyedByName, type Rows } from "./rows.js";
import { columnSpecs, documentKind, headingOf } from "./wire.js";

const MAX_FORMS = 64;

/** Whether a client takes the one for the other. A bare NULL is like any type. */
export function areAlike(a: Rows, b: Rows): boolean {
  if (a.relation.open || b.relation.open) return Boolean(a.relation.open && b.relation.open);
  if (a.format || b.format) return documentKind(a) === documentKind(b);
  const [own, other] = [a.relation.fields, b.relation.fields];
  if (own.length !== other.length) return false;
  if (
    own.every(({ name, type }, at) => name === other[at]?.name && type.name === other[at].type.name)
  )
    return true;
  const partners = partnersIn(other, own);
  if (!partners.every((partner) => partner !== undefined)) return false;
  const typedAs = (fields: Field[], others: Field[]) =>
    fields.map((field, at) =>
      field.constant === null ? { ...field, type: others[at]?.type ?? field.type } : field,
    );
  const expected = typedAs(own, partners);
  const cost = distance(columnSpecs(expected), specHeading(typedAs(partners, expected)));
  return typeof cost === "number" && cost < COST.converted;
}

const specHeading = (fields: Field[]) =>
  fields.map(({ name, type }) => ({ name, type: wireType(formatType(type)) }));

/** For each of `wanted`, the field that a client would read it from. */
export function partnersIn(fields: Field[], wanted: Field[]): (Field | undefined)[] {
  return positionsOf(columnSpecs(wanted), headingOf(fields)).map((at) => fields[at]);
}

const namesCache = new WeakMap<Field[], string>();

/** Equal for all sets that are alike, and for few others. */
export function namesOf({ relation: { fields, open }, format }: Rows): string {
  if (open || format) return open ? "" : `\0${format}`;
  return remember(namesCache, fields, () =>
    fields
      .map(({ name }) => nameKey(name))
      .sort()
      .join("\0"),
  );
}

/** In the order of their first members. */
export function groupAlike<T>(items: readonly T[], rowsOf: (item: T) => Rows): T[][] {
  const groups: T[][] = [];
  const byNames = new Map<string, { shape: Rows; members: T[] }[]>();
  for (const item of items) {
    const rows = rowsOf(item);
    const candidates = remember(byNames, namesOf(rows), () => []);
    const group = candidates.find(({ shape }) => shape === rows || areAlike(shape, rows));
    if (group) {
      group.members.push(item);
      if (hasBareNull(group.shape)) group.shape = mergeSets([group.shape, rows]);
    } else {
      const members = [item];
      candidates.push({ shape: rows, members });
      groups.push(members);
    }
  }
  return groups;
}

export function hasBareNull({ relation }: Rows): boolean {
  return relation.fields.some(({ constant }) => constant === null);
}

/** One set that can hold the rows of any of these, which are alike. */
export function mergeSets(sets: readonly Rows[]): Rows {
  const [first, ...others] = new Set(sets);
  if (!first) throw new Error("There is no set to merge.");
  if (others.length === 0) return first;
  const all = [first, ...others];
  const several = all.some((rows) => rows.several);
  if (first.relation.open) return { ...first, several };
  const fields = others.reduce(
    (merged, rows) => admitting(merged, rows.relation.fields, first.format),
    first.relation.fields,
  );
  return {
    ...first,
    relation: { fields },
    several,
    forms: formsOf(all),
    isDeclared: all.some((rows) => rows.isDeclared),
    partial: all.some((rows) => rows.partial),
  };
}

function formsOf(sets: readonly Rows[]): Field[][] {
  const forms = sets.flatMap(({ forms, relation }) => forms ?? [relation.fields]);
  const keyOf = (fields: Field[]) =>
    fields.map(({ name, type, optional }) => `${name} ${type.name} ${optional}`).join();
  const byKey = new Map<string, Field[]>();
  for (const fields of forms) {
    const key = keyOf(fields);
    const known = byKey.get(key);
    if (known || byKey.size < MAX_FORMS) byKey.set(key, known ? admitting(known, fields) : fields);
  }
  return [...byKey.values()];
}

/** The columns, widened to take rows of `others` too. A document has one, whatever its name. */
export function admitting(fields: Field[], others: Field[], format?: Rows["format"]): Field[] {
  const isInStep =
    fields.length === others.length && fields.every(({ name }, at) => name === others[at]?.name);
  const partners = format || isInStep ? others : partnersIn(others, fields);
  return fields.map((field, at) => {
    const other = partners[at];
    return other ? mergeColumn(field, other) : { ...field, optional: true };
  });
}

function isSameColumn(a: Field, b: Field): boolean {
  const isPlain =
    !a.json && !b.json && !b.optional && (a.constant === null) === (b.constant === null);
  const isAsNull = a.nullable === b.nullable && a.neverNull === b.neverNull;
  return (
    isPlain &&
    isAsNull &&
    a.description === b.description &&
    (a.type === b.type || formatType(a.type) === formatType(b.type))
  );
}

const hasSameFacts = (a: Field, b: Field) =>
  a.constant === undefined &&
  b.constant === undefined &&
  a.domain === undefined &&
  a.alias === b.alias &&
  a.origin === b.origin;

function mergeColumn(first: Field, other: Field): Field {
  if (first === other) return first;
  const merged = mergeTypes(first, other);
  if (merged === first && hasSameFacts(first, other)) return first;
  const both = [first, other];
  // Each value arrives in its own type, so none is padded or converted.
  const isListed = both.every(
    ({ type, constant }) => constant === null || memberKind(type) === memberKind(merged.type),
  );
  const domain = isListed ? unite(both.map(domainOf)) : undefined;
  const [alias, origin] = [sharedFact(both, "alias"), sharedFact(both, "origin")];
  const constant =
    first.constant === other.constant || merged.constant === null ? merged.constant : undefined;
  const isSame =
    domain === merged.domain &&
    alias === merged.alias &&
    origin === merged.origin &&
    constant === merged.constant;
  return isSame ? merged : { ...merged, domain, alias, origin, constant };
}

function mergeTypes(first: Field, other: Field): Field {
  if (isSameColumn(first, other)) return first;
  const typed = [first, other].filter(({ constant }) => constant !== null);
  const { name, site, json, description } = first;
  const shape = json && other.json ? mergeJson(json.shape, other.json.shape) : json?.shape;
  const isLost = shape !== json?.shape && JSON.stringify(shape).includes('"unknown"');
  const reason = "its queries give one member different kinds of value";
  const cause =
    json?.cause ??
    other.json?.cause ??
    (isLost && site ? { code: "untyped-json" as const, reason, site } : undefined);
  return {
    ...(typed.length === 0 ? first : commonValue(typed)),
    ...(typed.length === 1 && { nullable: true, neverNull: false }),
    name,
    site,
    optional: first.optional ?? other.optional,
    json: json && shape && { ...json, shape, cause },
    description:
      description === other.description || other.constant === null ? description : undefined,
  };
}

/** Each value arrives in its own type, so none is converted to its neighbour's. */
function commonValue(fields: Field[]): Value {
  const values = fields.map((field) => derived(field.type, [field], field));
  const nulls = {
    nullable: fields.some((one) => one.nullable),
    neverNull: fields.every((one) => one.neverNull),
  };
  const families = new Set(fields.map(({ type }) => typeFacts(type.name).family));
  const within = (...allowed: string[]) =>
    [...families].every((family) => allowed.includes(family));
  const { type } = either(values);
  if (
    families.size === 1 ||
    !isKnown(type) ||
    within("integer", "bigint") ||
    within("integer", "decimal", "float") ||
    within("date", "datetime")
  )
    return derived(type, values, nulls);
  return derived(within("text", "uuid", "json") ? LONG_TEXT : plain("sql_variant"), values, nulls);
}

function mergeJson(a: JsonShape, b: JsonShape): JsonShape {
  if (JSON.stringify(a) === JSON.stringify(b)) return a;
  if (a.kind === "array" && b.kind === "array")
    return { kind: "array", items: mergeJson(a.items, b.items) };
  if (a.kind === "value" && b.kind === "value") {
    const { type } = commonValue(
      [a, b].map((shape) => ({ ...nullable(parseType(shape.type)), name: "" })),
    );
    return { kind: "value", type: formatType(type) };
  }
  if (a.kind !== "object" || b.kind !== "object") return { kind: "unknown" };
  const partnerOf = ({ name }: JsonMember, { members }: typeof a) =>
    members.findLast((one) => one.name === name);
  const merged = a.members.map((member): JsonMember => {
    const other = partnerOf(member, b);
    if (!other) return { ...member, optional: true };
    const shape = mergeJson(member.shape, other.shape);
    return {
      name: member.name,
      shape,
      optional: member.optional || other.optional,
      nullable: member.nullable || other.nullable,
    };
  });
  const added = b.members.filter((member) => !partnerOf(member, a));
  return {
    kind: "object",
    members: [...merged, ...added.map((member) => ({ ...member, optional: true }))],
  };
}

/** One set for lists of columns that differ in which they have. Undefined if they differ in more. */
export function withOptionalColumns(sets: Rows[]): Rows | undefined {
  const [first, second] = sets.toSorted(
    (a, b) => b.relation.fields.length - a.relation.fields.length,
  );
  if (!first || !second) return first;
  if (sets.some(({ format, relation }) => format ?? !isKeyedByName(relation.fields)))
    return undefined;
  let { fields } = first.relation;
  for (const { relation } of sets) {
    const known = { fields };
    const shared = relation.fields.filter(({ name }) => findField(known, name));
    const partners = shared.flatMap(({ name }) => findField(known, name) ?? []);
    if (
      !areAlike(
        { ...first, relation: { fields: partners } },
        { ...first, relation: { fields: shared } },
      )
    )
      return undefined;
    const added = relation.fields.filter((field) => !shared.includes(field));
    fields = [
      ...admitting(fields, relation.fields),
      ...added.map((field): Field => ({ ...field, optional: true })),
    ];
  }
  // Two lists with nothing in common are better told apart.
  if (sets.length === 2 && fields.every(({ optional }) => optional)) return undefined;
  return { ...first, relation: { fields }, forms: [fields] };
}
