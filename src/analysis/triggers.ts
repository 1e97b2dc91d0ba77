import type { Catalog, Module, Trigger } from "../catalog/index.js";
import { compareNames, type QualifiedName } from "../model/index.js";
import { escapeRegExp } from "../shared/escape-regexp.js";
import { remember } from "../shared/remember.js";
import {
  hasHole,
  HOLE,
  NUMBER_HOLE,
  type Change,
  type ForeignKeyDefinition,
} from "../tsql/index.js";
import { DEFAULT_SCHEMA, type Names } from "./names.js";
import type { Name } from "./scope.js";

export interface Fired {
  trigger: Trigger;
  /** It fires whenever the statement runs. */
  sure: boolean;
}

/** A foreign key with an action, by which a change to its parent changes `child` and fires its triggers. */
type Cascade = Pick<ForeignKeyDefinition, "onDelete" | "onUpdate"> & { child: QualifiedName };

/** Tells which triggers a change to a table or view fires. */
export class Triggers {
  private readonly byTable = new Map<QualifiedName, Trigger[]>();
  private readonly byParent = new Map<QualifiedName, Cascade[]>();
  /** Those that a routine enables or disables, and so can leave either way. */
  private readonly switchable = new Set<Trigger>();
  private readonly names: Names;
  private readonly tablesOf: (view: Module) => Name[];

  constructor(catalog: Catalog, names: Names, tablesOf: (view: Module) => Name[]) {
    this.names = names;
    this.tablesOf = tablesOf;
    this.index(catalog);
  }

  get isEmpty(): boolean {
    return this.byTable.size === 0;
  }

  /**
   * `owner` has the statement. A trigger does not fire itself, as RECURSIVE_TRIGGERS is off by default.
   * With `switched`, the owner enables or disables triggers, so any can be on or off.
   */
  fired(name: Name, change: Change, owner: QualifiedName, switched: boolean): Fired[] {
    const seen = new Map<QualifiedName, Change[]>();
    const isSwitched = (trigger: Trigger) => switched || this.switchable.has(trigger);
    const reach = (
      table: Name,
      event: Change,
      from: QualifiedName,
      sure: boolean,
      cascaded = false,
    ): Fired[] => {
      const entry = this.names.object(table, from);
      if (!entry) return [];
      const { item } = entry;
      const events = remember(seen, item, () => []);
      if (events.includes(event)) return [];
      events.push(event);
      const own = (this.byTable.get(item) ?? []).filter(
        (trigger) =>
          trigger.events.includes(event) &&
          trigger !== owner &&
          (isSwitched(trigger) || !trigger.disabled),
      );
      const replacing = cascaded ? undefined : own.find(({ insteadOf }) => insteadOf);
      if (replacing && !isSwitched(replacing)) return [{ trigger: replacing, sure }];
      const bases = entry.kind === "module" ? this.tablesOf(entry.item) : [];
      // A cascade fires the child's triggers only if it finds rows there.
      const cascades = (this.byParent.get(item) ?? []).flatMap(({ child, onDelete, onUpdate }) => {
        const action = event === "delete" ? onDelete : event === "update" && onUpdate;
        return action
          ? reach(child, action === "cascade" ? event : "update", item, false, true)
          : [];
      });
      return [
        ...own.map((trigger) => ({ trigger, sure: sure && !isSwitched(trigger) })),
        ...bases.flatMap((base) => reach(base, event, item, sure && bases.length === 1)),
        ...cascades,
      ];
    };
    // A server can be set not to nest triggers.
    const fired = hasHole(name.name + (name.schema ?? ""))
      ? this.fitting(name).flatMap((table) => reach(table, change, owner, false))
      : reach(name, change, owner, !switched && !("events" in owner));
    return fired.sort((a, b) => compareNames(a.trigger, b.trigger));
  }

  /** Of the tables whose changes can fire a trigger, those that a name with holes can stand for. */
  private fitting({ name }: Name): QualifiedName[] {
    const known = name.split(HOLES).map(escapeRegExp);
    const pattern = new RegExp(`^${known.join(".*")}$`, "is");
    return [...new Set([...this.byTable.keys(), ...this.byParent.keys()])]
      .filter((table) => pattern.test(table.name))
      .map(({ schema, name }) => ({ schema, name }));
  }

  private index(catalog: Catalog): void {
    const tables = new Map(
      [...catalog.tables, ...catalog.modules].map((item) => [keyOf(item), item]),
    );
    const switching = (catalog.triggers.length > 0 ? catalog.modules : []).flatMap(({ text }) =>
      text && SWITCH.test(text) ? switchedBy(text.toLowerCase()) : [],
    );
    for (const trigger of catalog.triggers) {
      if (switching.some((maySwitch) => maySwitch(trigger))) this.switchable.add(trigger);
      const table = tables.get(keyOf(trigger.table));
      if (table) remember(this.byTable, table, () => []).push(trigger);
    }
    for (const child of catalog.tables) {
      for (const key of child.constraints ?? []) {
        if (key.kind !== "foreignKey" || !(key.onDelete ?? key.onUpdate)) continue;
        const parent = tables.get(keyOf({ schema: DEFAULT_SCHEMA, ...key.parent }));
        if (parent) remember(this.byParent, parent, () => []).push({ ...key, child });
      }
    }
    for (const other of catalog.references) this.index(other);
  }
}

const HOLES = new RegExp(`[${HOLE}${NUMBER_HOLE}]+`);

const SWITCH = /\b(?:en|dis)able\s+trigger\b/i;
/** Dynamic SQL that takes the name of the table or the trigger from elsewhere. */
const SWITCHES_ANY =
  /(?:\?|'\]?)\s+(?:en|dis)able\s+trigger\s+all\b|able\s+trigger\s+(?:all\s+on\s+)?\[?['?]/;

function switchedBy(text: string): (trigger: Trigger) => boolean {
  if (SWITCHES_ANY.test(text)) return () => true;
  const hasAll = /able\s+trigger\s+all\b/.test(text);
  return ({ name, table }) =>
    text.includes(name.toLowerCase()) || (hasAll && text.includes(table.name.toLowerCase()));
}

const keyOf = ({ schema, name }: QualifiedName) => `${schema}\0${name}`.toLowerCase();
