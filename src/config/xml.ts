import { MicroError } from '../contracts/index.js';
import { checkSize, readSource } from './files.js';
import { readEnvironments } from './format.js';
import { merge } from './overlay.js';
import { Source } from './source.js';
import { detailsOf, type Link, type Section } from './tree.js';

/** An XML config file, and the environment to take from it. `new Config(xml)` resolves it. */
export class Xml {
  readonly environment: string;
  readonly #source: Source;
  /** What each file says of each environment, in the order of the files. */
  readonly #environments = new Map<string, Section[]>();

  /** Reads and checks the file at once. */
  constructor(path: string | URL, environment?: string);
  /** @internal */
  constructor(source: Source, environment?: string);
  constructor(path: string | URL | Source, environment = 'production') {
    if (path instanceof URL) path = process.getBuiltinModule('node:url').fileURLToPath(path);
    const source = path instanceof Source ? path : readSource(path);
    this.environment = environment;
    this.#source = source;
    for (const [name, section] of readEnvironments(source)) this.#environments.set(name, [section]);
  }

  /** Reads XML from a string. Its `{FILE(…)}` paths are relative to the working directory. */
  static fromString(text: string, environment?: string): Xml {
    checkSize(Buffer.byteLength(text), 'the XML');
    return new Xml(new Source(text), environment);
  }

  /** Lays another file over this one, environment by environment. The later one wins, deeply. */
  merge(other: Xml): this {
    for (const [name, sections] of other.#environments) {
      this.#environments.set(name, [...(this.#environments.get(name) ?? []), ...sections]);
    }
    return this;
  }

  /**
   * The names of the environments in all the merged files.
   * @internal
   */
  environments(): string[] {
    return [...this.#environments.keys()];
  }

  /**
   * The chosen environment, laid over those that it inherits from.
   * @internal
   */
  tree(): Section {
    const chain = new Map<string, Section[]>();
    let link: Link | undefined;
    for (let name: string | undefined = this.environment; name !== undefined; name = link?.target) {
      const sections = this.#environments.get(name);
      if (!sections) throw this.#unknown(name, link);
      if (chain.has(name)) {
        const names = [...chain.keys(), name];
        const cycle = names.slice(names.indexOf(name)).join(' → ');
        throw new MicroError('CONFIG_CYCLE', `environments inherit in a cycle: ${cycle}.`, {
          details: detailsOf(link?.place),
        });
      }
      chain.set(name, sections);
      link = sections.findLast((section) => section.inherits)?.inherits;
    }
    return { ...(merge([...chain.values()].reverse().flat()) as Section), inherits: undefined };
  }

  #unknown(name: string, link: Link | undefined): MicroError {
    const known = this.environments();
    const first = this.#environments.values().next().value?.[0]?.place;
    return new MicroError('CONFIG_UNKNOWN_ENVIRONMENT', `there is no environment ${JSON.stringify(name)}.`, {
      details: {
        ...detailsOf(link?.place ?? first ?? { source: this.#source, offset: 0 }),
        fix: known.length > 0 ? `use one of: ${known.join(', ')}` : `add <${name}> inside <config>`,
      },
    });
  }
}
