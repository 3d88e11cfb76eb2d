import { existsSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { MicroError } from '../../contracts/index.js';
import { noteBuild } from '../../signature/index.js';
import { nearest } from '../../values/index.js';
import { Builds, compiledPathOf, type Build } from './build.js';
import { TYPESCRIPT, walk } from './tree.js';
import { loaderMissing, registerLoader, runsTypeScript, stripsTypes } from './typescript.js';

/** What to load where a project has both: its sources, its build, or its build unless that is out of date. */
export type Preference = 'source' | 'build' | 'newer';

/** Chooses between a project's sources and its build, once for each project: a mix would load a class twice. */
export class Locator {
  readonly warnings: string[] = [];
  readonly #builds = new Builds();
  readonly #usesBuild = new Map<string, Promise<boolean>>();

  constructor(private readonly preferred: Preference) {}

  /** The file or folder to load for `written`, an absolute path. The process is able to import it afterwards. */
  async locate(written: string): Promise<string> {
    const source = [written, written.replace(/\.([cm]?)js$/, '.$1ts')].find(existsSync) ?? written;
    const build = this.#builds.of(source);
    const typescript = TYPESCRIPT.test(source) || [...walk(source)].some(({ file }) => TYPESCRIPT.test(file));
    const compiled = build && compiledPathOf(source, build);
    if (build && (compiled || typescript) && (await this.#choose(source, build))) {
      // A name that ends in .js says nothing of its source.
      if (compiled && !/\.[cm]?js$/.test(source)) noteBuild(build.outDir);
      if (compiled) return compiled;
      throw new MicroError('APP_MODULE_MISSING', `${source} is not in the build in ${build.outDir}.`, {
        details: { fix: existsSync(source) ? 'compile the project again (npm run build)' : advise(source) },
      });
    }
    if (!existsSync(source)) {
      throw new MicroError('APP_MODULE_MISSING', `${source} does not exist.`, { details: { fix: advise(source) } });
    }
    if (typescript && !(await registerLoader(source)) && !stripsTypes()) throw loaderMissing(source);
    return source;
  }

  #choose(source: string, build: Build): Promise<boolean> {
    if (!this.#usesBuild.has(build.outDir)) this.#usesBuild.set(build.outDir, this.#decide(source, build));
    return this.#usesBuild.get(build.outDir)!;
  }

  async #decide(source: string, { sources, outDir }: Build): Promise<boolean> {
    if (!existsSync(outDir)) return false;
    const newestSource = newest(sources, TYPESCRIPT, [outDir]);
    // With no TypeScript, either the sources were left behind or the project is JavaScript and needs no build.
    if (!newestSource) return !existsSync(source);
    if (runsTypeScript()) return false;
    if (this.preferred === 'source' && (await registerLoader(source))) return false;
    const newestOutput = newest(outDir, /\.[cm]?js$/, []);
    if (!newestOutput) return false;
    if (newestSource.time <= newestOutput.time) return true;
    const usesSource = this.preferred === 'newer' && (await registerLoader(source));
    const advice = usesSource ? 'The sources were read in its place.' : 'Compile the project again.';
    this.warnings.push(`The build in ${outDir} is older than ${newestSource.file}. ${advice}`);
    return !usesSource;
  }
}

function newest(folder: string, pattern: RegExp, skipped: string[]): { file: string; time: number } | undefined {
  let found: { file: string; time: number } | undefined;
  for (const { file } of walk(folder, skipped)) {
    const time = pattern.test(file) ? statSync(file, { throwIfNoEntry: false })?.mtimeMs : undefined;
    if (time !== undefined && time > (found?.time ?? -1)) found = { file, time };
  }
  return found;
}

function advise(missing: string): string {
  const folder = path.dirname(missing);
  const names = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  const close = nearest(path.basename(missing), names);
  return close ? `did you mean "${close}"?` : 'a path starts at the folder of the XML file that holds it';
}
