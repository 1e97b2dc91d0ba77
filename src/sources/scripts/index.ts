import { CatalogBuilder, type Catalog, type ModuleSettings } from "../../catalog/index.js";
import { namesMadeIn } from "../../tsql/index.js";
import { hasExtension } from "../common/files.js";
import type { SourceOptions } from "../common/options.js";
import { addReference } from "../common/references.js";
import { checkEncoding } from "../common/text.js";
import { Variables } from "../common/variables.js";
import { readDacpac } from "../dacpac/index.js";
import { Untracked } from "./conditions.js";
import type { Context } from "./context.js";
import { reportLeftOut } from "./left-out.js";
import { resolvePaths } from "./paths.js";
import { readProject } from "./project.js";
import { loadScript, runScript, type Script } from "./sqlcmd.js";
import { Stars } from "./stars.js";
import { applyBatch } from "./statements.js";
import { isMigration } from "./tools/conventions.js";

export type { SourceOptions };

/** One database being read. */
interface Reading extends Pick<Context, "builder" | "provenance" | "stars" | "untracked"> {
  options: SourceOptions;
  variables: Variables;
  /** Every project met so far. One that is still being read has no catalog yet. */
  projects: Map<string, Catalog | undefined>;
}

/** Reads .sql files, folders, globs, projects and packages as the parts of one database. */
export async function readScripts(paths: string[], options: SourceOptions): Promise<Catalog> {
  await checkEncoding(options.encoding);
  const reading = startReading(options, new Map());
  const scripts: string[] = [];
  for (const file of await resolvePaths(paths, options)) {
    if (/\.(sqlproj|csproj|dacpac)$/i.test(file)) {
      const catalog = await readBuilt(file, reading);
      if (catalog) reading.builder.merge(catalog);
    } else {
      scripts.push(file);
    }
  }
  await applyScripts(scripts, reading);
  return reading.builder.build();
}

function startReading(options: SourceOptions, projects: Reading["projects"]): Reading {
  const variables = new Variables(options.sqlcmdVariables);
  const builder = new CatalogBuilder();
  return {
    options,
    projects,
    variables,
    builder,
    stars: new Stars(builder),
    provenance: new WeakMap(),
    untracked: new Untracked(),
  };
}

/** A project or a package. Undefined for a project that refers back to itself. */
async function readBuilt(
  file: string,
  { options, projects }: Reading,
): Promise<Catalog | undefined> {
  if (hasExtension(file, ".dacpac")) return readDacpac(file, options);
  if (projects.has(file)) return projects.get(file);
  projects.set(file, undefined);
  const project = await readProject(file, options);
  const reading = startReading(options, projects);
  const { builder, variables } = reading;
  for (const [name, value] of project.variables) variables.setDefault(name, value);
  variables.setDefault("DatabaseName", project.name);
  builder.databaseNames.add(project.name).add(variables.substitute("$(DatabaseName)"));
  builder.diagnostics.push(...project.diagnostics);
  for (const reference of project.references) {
    const catalog = await readBuilt(reference.file, reading);
    if (catalog) addReference(reading, catalog, reference.database);
  }
  const deployment = await loadScripts(project.deployment, options);
  const deployed = await includedFiles(deployment, reading);
  // What a deployment makes is in the database, though not in the project's model.
  for (const { text } of [...deployment, ...(await loadScripts([...deployed], options))])
    for (const { name } of namesMadeIn(text)) builder.unread.push(name);
  const scripts = project.scripts.filter((script) => !deployed.has(script));
  await applyScripts(scripts, reading, project.settingsOf);
  const leftOut = project.leftOut.filter(
    (script) => !deployed.has(script.file) && !options.queryFiles?.has(script.file),
  );
  await reportLeftOut(file, leftOut, builder, options);
  projects.set(file, builder.build());
  return projects.get(file);
}

async function loadScripts(files: string[], options: SourceOptions): Promise<Script[]> {
  const scripts: Script[] = [];
  for (const file of files)
    if (!options.queryFiles?.has(file)) scripts.push(await loadScript(file, options));
  return scripts;
}

async function applyScripts(
  files: string[],
  reading: Reading,
  settingsOf?: (script: string) => ModuleSettings,
): Promise<void> {
  const { options, variables, builder } = reading;
  const scripts = await loadScripts(files, options);
  const included = await includedFiles(scripts, reading);
  for (const script of scripts.filter(({ path }) => !included.has(path))) {
    const ordered = isMigration(script.file);
    const session = { ...settingsOf?.(script.path) };
    await runScript(script, {
      options,
      variables,
      diagnostics: builder.diagnostics,
      onBatch(batch) {
        builder.diagnostics.push(...variables.undefinedIn(batch.text, (at) => batch.locate(at)));
        applyBatch({
          ...reading,
          placeholders: options.placeholders,
          session,
          batch,
          ordered,
          guarded: false,
          nesting: 0,
        });
      },
    });
    if (!ordered) reading.stars.close(script.file);
  }
  reading.stars.close();
}

/** A script that another includes with `:r` applies there, and not a second time on its own. */
async function includedFiles(scripts: Script[], reading: Reading): Promise<Set<string>> {
  const included = new Set<string>();
  const session = {
    options: reading.options,
    variables: reading.variables.copy(),
    diagnostics: [],
    onBatch() {},
    onInclude: (path: string) => included.add(path),
  };
  for (const script of scripts) {
    if (!included.has(script.path) && /:(?:r|setvar)\s/i.test(script.text))
      await runScript(script, session);
  }
  return included;
}
