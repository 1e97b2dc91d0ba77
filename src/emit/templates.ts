import Handlebars from "handlebars";
import { relative } from "node:path";
import type { Helper, Options, UserType } from "../config/index.js";
import { warning, type Diagnostic } from "../model/index.js";
import { InputError, messageOf } from "../shared/errors.js";
import { readText } from "../shared/read-text.js";
import { didYouMean } from "../shared/suggest.js";
import { HELPERS } from "./helpers.js";
import { BUILT_IN_TEMPLATES, templatesIn } from "./template-files.js";

const PARTIALS = "partials/";

export interface Template {
  /** Names it in errors. */
  label: string;
  render: (data: object) => string;
}

/** The built-in templates, less those that the user's folder replaces. Each compiles on first use. */
export class Templates {
  readonly diagnostics: Diagnostic[] = [];
  readonly #engine = Handlebars.create();
  readonly #compileOptions: CompileOptions;
  readonly #named = new Map<string, Template>();
  /** What every template can reach as `@name`. */
  readonly shared: Record<string, unknown>;

  constructor(options: Options) {
    this.shared = { importExtension: options.importExtension };
    for (const [name, helper] of Object.entries({ ...HELPERS, ...options.helpers })) {
      this.#engine.registerHelper(name, located(name, helper));
    }
    // `strict` makes a misspelt field an error, and knowing the helpers saves a look-up for each field.
    const knownHelpers = Object.fromEntries(
      Object.keys(this.#engine.helpers).map((name) => [name, true]),
    );
    this.#compileOptions = { noEscape: true, strict: true, knownHelpers, knownHelpersOnly: true };
    const importsTypes = userTypesIn(options).some(({ from }) => from !== undefined);
    const builtIn = templatesIn(BUILT_IN_TEMPLATES);
    const custom = options.templates === undefined ? [] : templatesIn(options.templates);
    for (const [name, path] of new Map([...builtIn, ...custom])) {
      if (name.startsWith(PARTIALS)) {
        this.#engine.registerPartial(name.slice(PARTIALS.length), this.#compileFile(path));
      } else if (builtIn.has(name)) {
        this.#named.set(name, this.file(path));
        if (importsTypes) this.#checkImports(path, builtIn.get(name) ?? path);
      } else if (!options.files.some(({ template }) => template === path)) {
        const hint = didYouMean(
          `${name}.hbs`,
          [...builtIn.keys()].map((known) => `${known}.hbs`),
        );
        const message = `${labelOf(path)} replaces no built-in template, and is not in emit.files.${hint}`;
        this.diagnostics.push(warning("unused-override", undefined, message));
      }
    }
  }

  /** A template from before `tsType` would name the user's types without importing them. */
  #checkImports(path: string, builtIn: string): void {
    const imports = (file: string) => /ownImports|typeImports/.test(readText(file, labelOf(file)));
    if (path === builtIn || !imports(builtIn) || imports(path)) return;
    const message = `${labelOf(path)} does not import the types that "from" names. Eject it again, and repeat your changes.`;
    this.diagnostics.push(warning("unused-override", undefined, message));
  }

  named(name: string): Template {
    const template = this.#named.get(name);
    if (template === undefined) throw new Error(`The built-in template ${name} is missing.`);
    return template;
  }

  file(path: string): Template {
    return this.#template(labelOf(path), this.#compileFile(path));
  }

  inline(text: string, label: string): Template {
    return this.#template(
      label,
      this.#compile(label, () => text),
    );
  }

  #template(label: string, run: Handlebars.TemplateDelegate): Template {
    // A template can be checked out with CRLF. The search also makes V8 join the text's thousands of
    // pieces into one, which frees most of its memory.
    const render = (data: object) =>
      run(data, { data: { ...this.shared } }).replaceAll("\r\n", "\n");
    return { label, render };
  }

  #compileFile(path: string): Handlebars.TemplateDelegate {
    const label = labelOf(path);
    return this.#compile(label, () => readText(path, `The template ${label}`));
  }

  #compile(label: string, read: () => string): Handlebars.TemplateDelegate {
    let source = "";
    let compiled: Handlebars.TemplateDelegate | undefined;
    return (data: unknown, runtime) => {
      try {
        compiled ??= this.#engine.compile((source = read()), this.#compileOptions);
        return compiled(data, runtime);
      } catch (error) {
        // A partial has already named itself.
        throw error instanceof InputError ? error : templateError(error, label, source);
      }
    };
  }
}

function labelOf(path: string): string {
  return relative(process.cwd(), path).replaceAll("\\", "/");
}

/** Handlebars passes each helper the place of its call, but leaves it off what the helper throws. */
function located(name: string, helper: Helper): Handlebars.HelperDelegate {
  return function (this: unknown, ...args: unknown[]): unknown {
    try {
      return helper.apply(this, args as never[]);
    } catch (error) {
      if (error instanceof InputError || lineOf(error) !== undefined) throw error;
      const { loc } = args.at(-1) as { loc: hbs.AST.SourceLocation };
      const failure = new Error(`The helper "${name}" failed: ${messageOf(error)}`, {
        cause: error,
      });
      throw Object.assign(failure, { lineNumber: loc.start.line });
    }
  };
}

function lineOf(error: unknown): number | undefined {
  return (error as { lineNumber?: number } | null)?.lineNumber;
}

function templateError(error: unknown, label: string, source: string): InputError {
  const message = messageOf(error);
  const line =
    lineOf(error) ?? /error on line (\d+)/.exec(message)?.[1] ?? suspectLine(message, source);
  const cause = message
    .replace(/ - \d+:\d+$/, "")
    .replace(/ not defined in .*/s, " is not a field here.")
    .replace(
      /^Cannot read properties of (null|undefined) \(reading '(.*)'\)/,
      'What stands before "$2" can be $1. Test it first, as with {{#if …}}.',
    )
    .replace(/.*unknown helper (.*)/, '"$1" is not a helper.');
  return new InputError(`Template ${label}${line === undefined ? "" : `:${line}`}: ${cause}`, {
    cause: error,
  });
}

/** Some errors carry no place, but name what is missing, so its first use is the likely one. */
function suspectLine(message: string, source: string): number | undefined {
  const name = /(?:partial|search for|reading|^#|iterator to #) ?'?([^\s']+)/.exec(message)?.[1];
  if (name === undefined) return undefined;
  const uses = (line: string) => line.match(/{{.*?}}/g)?.some((tag) => tag.includes(name));
  return source.split("\n").findIndex(uses) + 1 || undefined;
}

function userTypesIn({ overrides, types }: Options): UserType[] {
  const members = Object.values(overrides).flatMap(({ columns, parameters }) => [
    columns,
    parameters,
  ]);
  return [types.aliases, ...members].flatMap((byName) => Object.values<UserType>(byName ?? {}));
}
