/** Joins what a live server says of a module with what its text shows. */
import type { ServerFacts } from "../catalog/index.js";
import type { Column } from "../model/index.js";
import { fieldOf } from "./queries/definitions.js";
import { rowsOf, type Rows } from "./result-sets/rows.js";
import { newTurn, replaceSender, type Sender, type Sequence } from "./result-sets/sequence.js";
import { formatType, isKnown, MAX } from "./types/data-type.js";
import { domainOf } from "./types/facts.js";
import {
  findField,
  sameName,
  type Cause,
  type Field,
  type Relation,
  type Site,
} from "./types/value.js";

const DOCUMENT_COLUMN = /^(json|xml)_f52e2b61-18a1-11d1-b105-00805f49916b$/i;

/** The columns of a view or table function. */
export function serverRelation(
  analysed: Relation,
  facts: ServerFacts | undefined,
  site: Site,
): Relation {
  const described = facts?.firstResultSet;
  if (described?.kind === "columns") return describedRelation(analysed, described.columns, site);
  const stored = facts?.storedColumns?.length
    ? { fields: facts.storedColumns.map((column) => serverField(column, site)) }
    : undefined;
  const filled = stored ? fillGaps(analysed, stored) : analysed;
  return described?.kind === "refused" ? refused(filled, described.reason) : filled;
}

/**
 * A procedure's sets with the server's description of its first one. The server knows nothing of values:
 * it speaks of every statement that can come first, and counts those that cannot run.
 */
export function serverSequence(
  sequence: Sequence,
  facts: ServerFacts | undefined,
  site: Site,
): Sequence {
  const described = facts?.firstResultSet;
  const openers = [...sequence.start.next];
  if (described?.kind === "refused") {
    for (const sender of openers)
      sender.rows = { ...sender.rows, relation: refused(sender.rows.relation, described.reason) };
  } else if (described?.kind === "none") {
    // The server has looked into what the text could not. That is all that an empty answer settles.
    const isDoubt = ({ rows }: Sender) =>
      rows.several && rows.relation.open?.code !== "dynamic-sql";
    if (sequence.senders.every(isDoubt))
      for (const sender of [...sequence.senders]) replaceSender(sequence, sender, []);
  } else if (described) {
    describeOpeners(sequence, described.columns, site);
  }
  return sequence;
}

function describeOpeners(sequence: Sequence, columns: Column[], site: Site): void {
  const { start, skipsRows } = sequence;
  const openers = [...start.next].filter(({ rows }) => !rows.isDeclared);
  const fitting = openers.filter(({ rows }) =>
    rows.format ? isDocument(columns) : isAligned(rows.relation, columns),
  );
  for (const sender of fitting) {
    const { rows } = sender;
    // The answer also allows for the statements that cannot run, so the text is the sharper of the two.
    const isTyped = skipsRows && !rows.relation.fields.some(({ cause }) => cause);
    if (!isTyped) sender.rows = describedRows(rows, columns, site);
  }
  if (skipsRows || openers.length < start.next.size) return;
  const unknown = openers.filter(({ rows }) => rows.relation.open);
  // One statement with other columns than its text shows reads a view that is out of date.
  const stale =
    openers.length === 1 && fitting.length === 0 && !openers[0]?.rows.forms ? openers : [];
  for (const sender of new Set([...unknown, ...stale])) {
    if (sender.rows.several && fitting.length > 0) continue;
    const rows = describedRows(sender.rows, columns, site);
    // The server describes only the first set, and does not promise that it comes.
    if (sender.rows.several) replaceSender(sequence, sender, [rows], "kept");
    else sender.rows = rows;
  }
  if (sequence.senders.length > 0) return;
  const only = { ...newTurn(), ends: true, rows: describedRows(undefined, columns, site) };
  sequence.senders.push(only);
  start.next.add(only);
}

/** FOR XML with TYPE has an unnamed column. */
function isDocument([only, other]: Column[]): boolean {
  return !other && (only?.name === "" || DOCUMENT_COLUMN.test(only?.name ?? ""));
}

/** The server leaves a column unnamed where branches name it differently. */
function isAligned({ fields, open }: Relation, columns: Column[]): boolean {
  const matches = ({ name }: Column, at: number) =>
    !fields[at]?.optional && (name === "" || sameName(name, fields[at]?.name ?? ""));
  return !open && fields.length === columns.length && columns.every(matches);
}

function describedRows(analysed: Rows | undefined, columns: Column[], site: Site): Rows {
  if (analysed?.format && columns.length === 1) return analysed;
  const relation = describedRelation(analysed?.relation ?? { fields: [] }, columns, site);
  const format =
    columns.length === 1 && DOCUMENT_COLUMN.exec(columns[0]?.name ?? "")?.[1]?.toLowerCase();
  const at = analysed?.site ?? site;
  if (format !== "json") return rowsOf(relation, at, format ? "xml" : undefined);
  const cause: Cause = {
    code: "untyped-json",
    reason: "the server does not describe the shape of FOR JSON",
    site,
  };
  const json = { shape: { kind: "unknown" as const }, nested: false, cause };
  return rowsOf({ fields: relation.fields.map((field) => ({ ...field, json })) }, at, format);
}

function serverField(column: Column, site: Site): Field {
  const field = fieldOf(column);
  if (isKnown(field.type)) return field;
  return {
    ...field,
    cause: { code: "unresolved-type", reason: "the server gives it a CLR type", site },
  };
}

function describedRelation(analysed: Relation, columns: Column[], site: Site): Relation {
  // A `*` in a view is frozen when the view is made, so the two lists can be out of step.
  const aligned = isAligned(analysed, columns);
  const fields = columns.map((column, at) => {
    const own = aligned ? analysed.fields[at] : undefined;
    return own ? enriched(serverField(column, site), own) : serverField(column, site);
  });
  return aligned ? { ...analysed, fields } : { fields };
}

function enriched(field: Field, own: Field): Field {
  // Describe presents these two types as text, and has no column that tells of encryption.
  const disguised =
    own.type.encrypted ?? (["json", "vector"].includes(own.type.name) && field.type.length === MAX);
  const description = field.description ?? own.description;
  return {
    ...field,
    name: field.name === field.name.toLowerCase() ? own.name : field.name,
    type: disguised ? own.type : field.type,
    neverNull: field.neverNull || own.neverNull,
    // A bare NULL stays one, so that it still fits a branch of any type.
    ...(own.constant === null && { constant: null }),
    ...(formatType(own.type) === formatType(field.type) && {
      domain: domainOf(own),
      alias: own.alias,
      origin: own.origin,
    }),
    ...(own.site && { site: own.site }),
    ...(own.json && { json: own.json }),
    ...(description && { description }),
  };
}

function fillGaps(analysed: Relation, stored: Relation): Relation {
  if (analysed.open) {
    const spelled = (field: Field) => ({
      ...field,
      name: findField(analysed, field.name)?.name ?? field.name,
    });
    return { fields: stored.fields.map(spelled) };
  }
  const fields = analysed.fields.map((field) => {
    const other = field.cause && findField(stored, field.name);
    return other && !other.cause ? enriched(other, field) : field;
  });
  return { ...analysed, fields };
}

/** Where the text could not answer either, adds the server's reason to the analyser's. */
function refused(relation: Relation, reason: string): Relation {
  const explain = (cause: Cause): Cause => ({
    ...cause,
    code: "describe-failed",
    reason: `${cause.reason}, and the server would not describe it (${reason.replace(/\.$/, "")})`,
  });
  return {
    ...relation,
    fields: relation.fields.map((field) =>
      field.cause ? { ...field, cause: explain(field.cause) } : field,
    ),
    open: relation.open && explain(relation.open),
  };
}
