/** Says which names are certainly wrong, and what a routine must be called with. */
import type { Catalog, Module } from "../../catalog/index.js";
import { fullName, type ObjectKind, type QualifiedName } from "../../model/index.js";
import { groupBy } from "../../shared/group-by.js";
import { remember } from "../../shared/remember.js";
import { didYouMean } from "../../shared/suggest.js";
import { parseTypeName, type TypeName } from "../../tsql/index.js";
import { DEFAULT_SCHEMA } from "../names.js";
import type { Resolver } from "../resolver.js";
import { writtenName, type Name } from "../scope.js";
import { nameKey, sameName } from "../types/value.js";
import { differsInAccents, doubtsOf, type Doubts } from "./doubts.js";

export type Kind = ObjectKind | "table" | "sequence";

export interface Found {
  /** Undefined for a name that leads to nothing in the source. */
  kind: Kind | undefined;
  module: Module | undefined;
  /** The server may have another definition of it than the source. */
  isUnread: boolean;
}

/** A parameter as a caller sees it. */
export interface Formal {
  name: string;
  type: TypeName | undefined;
  output: boolean;
  isRequired: boolean;
}

interface Spellings {
  /** By `nameKey`. */
  schemas: Set<string>;
  /** The names of objects. Only one of the same length can be another spelling. */
  byLength: Map<number, string[]>;
}

/** The server's own schemas, and the names that it looks for among its own objects. */
const SYSTEM_SCHEMA = /^(?:sys|information_schema|cdc|\$partition)$/i;
const SYSTEM_PROCEDURE = /^(?:sp_|xp_)/;
/** The compatibility views, and the tables that replication and diagrams add. */
const SYSTEM_TABLE = new RegExp(
  `^(?:sys(?:${`altfiles cacheobjects charsets columns comments configures constraints curconfigs
    cursor\\w+ databases depends devices filegroups files foreignkeys fulltextcatalogs indexes indexkeys
    languages lockinfo logins members messages objects oledbusers opentapes perfinfo permissions
    processes protects references remotelogins servers types users diagrams \\w*article\\w* merge\\w+
    publications replservers subscriptions transchemas`.replace(
    /\s+/g,
    "|",
  )})|fn_diagramobjects|dtproperties)$`,
);

/** Whether the server can have it without any script. */
function isSystemName({ schema = DEFAULT_SCHEMA, name }: Name): boolean {
  const key = nameKey(name);
  return (
    SYSTEM_SCHEMA.test(schema) ||
    (sameName(schema, DEFAULT_SCHEMA) && (SYSTEM_PROCEDURE.test(key) || SYSTEM_TABLE.test(key)))
  );
}

export class References {
  readonly resolver: Resolver;
  /** The modules that have been seen to use a table with encrypted columns. */
  readonly meetEncryption = new Set<Module>();
  private readonly known = new Map<Catalog, Doubts>();
  private readonly spelled = new Map<Catalog, Spellings>();
  private readonly suggestions = new Map<string, string>();
  private readonly formals = new Map<Module, Formal[] | undefined>();

  constructor(resolver: Resolver) {
    this.resolver = resolver;
  }

  doubts(catalog: Catalog): Doubts {
    return remember(this.known, catalog, () => doubtsOf(catalog));
  }

  find(name: Name, owner: QualifiedName): Found {
    const { names } = this.resolver;
    const entry = names.object(name, owner);
    const key = nameKey(entry?.item.name ?? name.name);
    const module = entry?.kind === "module" ? entry.item : undefined;
    return {
      kind:
        module?.kind ??
        (entry?.kind === "table" || entry?.kind === "sequence" ? entry.kind : undefined),
      module,
      isUnread: names.catalogsOf(name, owner).some((one) => this.doubts(one).unread.has(key)),
    };
  }

  hasSchema(parts: string[], owner: QualifiedName): boolean {
    const [schema = "", other] = parts;
    return (
      other === undefined &&
      this.resolver.names
        .catalogsOf({ name: "" }, owner)
        .some((one) => this.spellings(one).schemas.has(nameKey(schema)))
    );
  }

  /** Whether the source would have the object if it existed. */
  isMissing(written: Name, owner: QualifiedName): boolean {
    const { names } = this.resolver;
    const entry = names.object(written, owner);
    if (entry && entry.kind !== "synonym") return false;
    const name = entry ? entry.item.target : written;
    if (isSystemName(name)) return false;
    if (/^[#@]|\$\(/.test(name.name) || name.schema?.includes("$(")) return false;
    const catalogs = names.catalogsOf(name, entry?.item ?? owner);
    const qualified = { schema: name.schema ?? DEFAULT_SCHEMA, name: name.name };
    return (
      catalogs.length > 0 &&
      !this.find(name, entry?.item ?? owner).isUnread &&
      !catalogs.some(
        (one) =>
          this.doubts(one).isPartial ||
          one.hides?.(qualified) ||
          differsInAccents(name.name, this.spellings(one).byLength.get(name.name.length) ?? []),
      )
    );
  }

  private spellings(catalog: Catalog): Spellings {
    return remember(this.spelled, catalog, () => {
      const objects = [...catalog.tables, ...catalog.modules];
      return {
        schemas: new Set(objects.map(({ schema }) => nameKey(schema))),
        byLength: groupBy(
          objects.map(({ name }) => name),
          ({ length }) => length,
        ),
      };
    });
  }

  /** The rest of "The source has no table …": the name, and what may have been meant. */
  missing(name: Name, kinds: readonly Kind[], owner: QualifiedName): string {
    const { names } = this.resolver;
    const entry = names.object(name, owner);
    if (entry?.kind === "synonym")
      return `${writtenName(entry.item.target)}, which the synonym ${writtenName(name)} stands for.`;
    return remember(this.suggestions, `${kinds.join()} ${writtenName(name)}`, () => {
      const candidates = names
        .catalogsOf(name, owner)
        .flatMap(({ tables, modules, sequences }) => [
          ...(kinds.includes("table") ? tables : []),
          ...(kinds.includes("sequence") ? sequences : []),
          ...modules.filter(({ kind }) => kinds.includes(kind)),
        ]);
      return `${writtenName(name)}.${nearest(name, candidates)}`;
    });
  }

  /** Undefined where they are not known. */
  parametersOf(module: Module): Formal[] | undefined {
    return remember(this.formals, module, () => {
      if (module.snapshot) {
        return module.snapshot.parameters.map(
          ({ name, type, tableType, aliasType, output, optional }): Formal => {
            const scalar = type === "unknown" ? undefined : parseTypeName(type);
            return {
              name,
              type: tableType
                ? { schema: tableType.schema, name: tableType.name, args: [] }
                : scalar && { ...scalar, ...(aliasType && { alias: aliasType }) },
              output,
              isRequired: !optional && !tableType,
            };
          },
        );
      }
      // Only the text shows the defaults.
      return (
        this.resolver
          .definition(module)
          .parameters?.map(({ name, type, output, readOnly, default: text }) => ({
            name,
            type,
            output,
            isRequired: text === undefined && !readOnly,
          })) ?? module.server?.parameters?.map((one) => ({ ...one, isRequired: false }))
      );
    });
  }
}

/** The schema counts only between candidates of one name, so that it does not make up for a typo. */
export function nearest({ schema, name }: Name, candidates: readonly QualifiedName[]): string {
  const hint = didYouMean(
    name,
    candidates.map((one) => one.name),
  );
  const meant = /"(.*)"/s.exec(hint)?.[1];
  const alike = candidates.filter((one) => one.name === meant);
  const best = alike.find((one) => sameName(one.schema, schema ?? DEFAULT_SCHEMA)) ?? alike[0];
  return best ? ` Did you mean "${fullName(best)}"?` : "";
}
