import { Config, Xml, type Entry } from '../config/index.js';
import { Container, type ContainerOptions } from '../container/index.js';
import { MicroError } from '../contracts/index.js';
import { Locator, type Preference } from './modules/locator.js';
import { namesOf } from './names.js';
import { Needs } from './needs.js';
import { SECTIONS, type SectionName } from './sections/index.js';
import { serviceNames } from './sections/services.js';
import { lookalikes, type Lookalike } from './xml/lookalikes.js';
import { Problems } from './xml/problems.js';
import { Reader, type Setting } from './xml/reader.js';

/** An application's XML files, the later ones laid over the first, and the environment to take from them. */
export interface Plan {
  readonly config: readonly (string | URL)[];
  readonly env: string;
  /** What to load in production, the build by default. Every other environment prefers the sources. */
  readonly inProduction?: Preference;
  /** Whether stdout carries a command's result, so that logs must go to stderr. */
  readonly keepsStdout?: boolean;
}

/** What the sections share while they are turned into an application. */
export class Assembly {
  readonly config: Config;
  readonly problems = new Problems();
  readonly needs = new Needs(() => this.container);
  /** The services whose definitions have a problem. What names one is passed over, to report nothing twice. */
  readonly brokenServices = new Set<string>();
  readonly lookalikes: readonly Lookalike[];
  readonly #locator: Locator;
  readonly #reader: Reader;
  readonly #settings = new Map<SectionName, Promise<Setting | undefined>>();
  #container: Container | undefined;

  constructor(readonly plan: Plan) {
    const { config: files, env, inProduction = 'build' } = plan;
    const xml = readFiles(files, env);
    const { config, problems } = Config.check(xml);
    this.config = config;
    const unchosen = xml.environments().filter((name) => name !== env);
    this.lookalikes = lookalikes(this.top, Object.keys(SECTIONS), unchosen);
    for (const problem of problems) this.problems.add(problem);
    const isProduction = env === 'production' || process.env.NODE_ENV === 'production';
    this.#locator = new Locator(isProduction ? inProduction : 'source');
    this.#reader = new Reader(this.problems, namesOf(serviceNames(this.top), this.#locator, this.needs));
  }

  /** The chosen environment. */
  get top(): Entry {
    return Config.entryOf(this.config);
  }

  get warnings(): string[] {
    const likely = this.lookalikes.filter(({ isLikely }) => isLikely).map(({ warning }) => warning);
    return [...this.config.warnings, ...this.#locator.warnings, ...likely];
  }

  get container(): Container {
    return this.#container!;
  }

  /** The container comes after the reading, because its options are among what is read. */
  createContainer(options: ContainerOptions): Container {
    return (this.#container = new Container(undefined, undefined, options));
  }

  /** A section, checked and with its modules imported, unless it is absent or switched off. */
  section(name: SectionName): Promise<Setting | undefined> {
    const entry = this.top.child(name);
    if (entry && !this.#settings.has(name)) {
      this.#settings.set(
        name,
        SECTIONS[name]().then(({ shape }) => this.#reader.read(entry, shape)),
      );
    }
    return this.#settings.get(name) ?? Promise.resolve(undefined);
  }

  /** Runs `work` on a section and its code, if the section is there. Only then is that code loaded. */
  async apply<Name extends SectionName, Result>(
    name: Name,
    work: (code: Awaited<ReturnType<(typeof SECTIONS)[Name]>>, section: Setting) => Result,
  ): Promise<Awaited<Result> | undefined> {
    const section = await this.section(name);
    if (!section) return undefined;
    const code = await SECTIONS[name]();
    return this.problems.attempt(section.entry, () => work(code as never, section));
  }

  /** Runs `work` on each entry that is sound, and records what it throws with the entry's line. */
  async each(section: Setting | undefined, work: (setting: Setting) => unknown): Promise<void> {
    for (const setting of section?.entries ?? []) {
      const { class: named } = setting.values;
      if (typeof named === 'string' && this.brokenServices.has(named.split('@')[0]!)) continue;
      if (setting.sound) await this.problems.attempt(setting.entry, () => work(setting));
    }
  }
}

/** Lays the files over each other. */
function readFiles(files: readonly (string | URL)[], env: string): Xml {
  if (files.length === 0) throw new MicroError('APP_NO_CONFIG', 'an application needs at least one XML file.');
  return files.map((file) => new Xml(file, env)).reduce((merged, xml) => merged.merge(xml));
}
