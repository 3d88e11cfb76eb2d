import { messageOf, MicroError, type LoggerInterface, type ProvidingContainer } from '../contracts/index.js';
import { providingContainerOf, type AnyContainer, type Problem, type ReadOptions } from '../signature/index.js';
import { readOptions, type WithSnakeCase } from '../values/index.js';
import { isHelp, printable, quote, readCommandLine } from './command-line.js';
import { DIRECTORY_OPTIONS, RANKS, scan, type CommandDirectoryOptions, type Found } from './directory.js';
import { CommandGroup, nameOf } from './group.js';
import { adviceFor, helpOf, listOf, usageOf } from './help.js';
import { convert, type Input } from './inputs.js';
import { print, type CommandOutput } from './output.js';
import { buildTable, collecting, targetsOf, type Command } from './table.js';

/** The options of a `CommandRouter`. */
export type CommandRouterOptions = WithSnakeCase<{
  /** Runs before any of a command's code, and refuses by throwing. `isWeb` is false, so a `Router`'s guard fits. */
  guard?: (isWeb: boolean, path: string) => unknown;
  /** What help calls the program: the script's name by default. */
  program?: string;
  /** Refuses a command whose types cannot be read. */
  requireSignatures?: boolean;
  stdout?: CommandOutput;
  stderr?: CommandOutput;
}>;

const OPTIONS = {
  guard: 'function',
  program: 'string',
  requireSignatures: 'boolean',
  stdout: 'unknown',
  stderr: 'unknown',
} as const;

const EXIT = { done: 0, failed: 1, usage: 2 } as const;

/** Runs console commands. Their parameters, checks and help come from the same signatures as an action's. */
export class CommandRouter extends CommandGroup {
  /** @internal */
  static readonly optionTable = OPTIONS;
  /** @internal */
  static readonly registerOptionTable = DIRECTORY_OPTIONS;

  readonly #logger: LoggerInterface;
  readonly #container: ProvidingContainer;
  readonly #options: CommandRouterOptions;
  readonly #reading: ReadOptions;
  readonly #directories: (() => Promise<Found[]>)[] = [];
  #built: { size: number; table: Promise<Map<string, Command>> } | undefined;

  constructor(logger: LoggerInterface, container?: AnyContainer, options?: CommandRouterOptions) {
    super();
    this.#logger = logger;
    this.#options = readOptions('CommandRouter', OPTIONS, options) as CommandRouterOptions;
    this.#reading = { requireSignatures: this.#options.requireSignatures };
    this.#container = providingContainerOf(container, this.#reading);
  }

  /** Adds the classes and route files of a directory. It is read once, and no command line ever names a file. */
  register(directory: string | URL, options?: CommandDirectoryOptions): this {
    const checked = readOptions(`the directory ${directory}`, DIRECTORY_OPTIONS, options);
    let found: Found[] | undefined;
    this.#directories.push(async () => (found ??= await scan(directory, checked)));
    return this;
  }

  /** Every problem with the commands and what they depend on. It builds no service. */
  async check(): Promise<MicroError[]> {
    return (await this.#build(false)).problems;
  }

  /**
   * The classes and functions whose signatures the commands need.
   * @internal
   */
  async targets(): Promise<ReturnType<typeof targetsOf>> {
    const problems: MicroError[] = [];
    const found = await this.#find(problems);
    if (problems[0]) throw problems[0];
    return targetsOf(found);
  }

  /** Runs the command that `argv` names, and resolves to the exit code: 2 for wrong usage, 1 for an error. */
  async run(argv: readonly string[] = process.argv.slice(2)): Promise<number> {
    try {
      const table = await this.#table();
      const [first, ...words] = argv[0] === '--' ? argv.slice(1) : argv;
      const asksHelp = isHelp(first);
      const given = asksHelp ? words.shift() : first;
      if (given === undefined) return await this.#answer(listOf(this.#program, table.values()));
      const command = table.get(nameOf(given));
      if (command) return await this.#runCommand(command, asksHelp ? ['--help'] : words);
      const fix = adviceFor(this.#program, nameOf(given), [...table.keys()]);
      const error = new MicroError('COMMAND_UNKNOWN', `there is no command ${quote(given)}.`, { details: { fix } });
      return await this.#fail(error, EXIT.usage);
    } catch (error) {
      const code = (error as { exitCode?: unknown } | null | undefined)?.exitCode as number;
      return this.#fail(error, Number.isInteger(code) && code > 0 && code < 256 ? code : EXIT.failed);
    }
  }

  async #runCommand(command: Command, words: readonly string[]): Promise<number> {
    const { texts, problems, help } = readCommandLine(words, command.inputs);
    if (help) return this.#answer(helpOf(this.#program, command));
    await this.#options.guard?.(false, command.name);
    const values = new Map<Input, unknown>();
    for (const input of command.inputs) {
      if (problems.some(({ name }) => name === input.name)) continue;
      values.set(input, await convert(input, texts.get(input) ?? [], problems));
    }
    if (problems.length > 0) return this.#fail(misuse(command, problems, usageOf(this.#program, command)), EXIT.usage);

    const scope = this.#container.createScope();
    try {
      return await this.#answer(await command.call(await command.argumentsOf(values, scope), scope));
    } catch (error) {
      this.#logger.error('Command {command} failed', { command: command.name, error });
      throw error;
    } finally {
      await scope.dispose();
    }
  }

  get #program(): string {
    return this.#options.program ?? process.argv[1]?.replace(/.*[\\/]/, '') ?? 'node';
  }

  async #answer(answer: unknown): Promise<number> {
    await print(this.#options.stdout ?? process.stdout, answer);
    return EXIT.done;
  }

  async #fail(error: unknown, code: number): Promise<number> {
    await print(this.#options.stderr ?? process.stderr, messageOf(error)).catch(() => {});
    return code;
  }

  /** Built once, and again after an addition or a failure. */
  #table(): Promise<Map<string, Command>> {
    const size = this.definitions.length + this.#directories.length;
    if (this.#built?.size === size) return this.#built.table;
    const table = this.#build(true).then(({ table, problems }) => (problems[0] ? Promise.reject(problems[0]) : table));
    table.catch(() => (this.#built = undefined));
    return (this.#built = { size, table }).table;
  }

  async #build(mayBuild: boolean): Promise<{ table: Map<string, Command>; problems: MicroError[] }> {
    const problems: MicroError[] = [];
    const plan = { logger: this.#logger, container: this.#container, options: this.#reading, mayBuild, problems };
    const table = await buildTable(await this.#find(problems), plan);
    return { table, problems: [...new Map(problems.map((problem) => [problem.message, problem])).values()] };
  }

  async #find(problems: MicroError[]): Promise<Found[]> {
    const found = this.definitions.map((definition): Found => ({ definition, prefix: '', rank: RANKS.named }));
    for (const directory of this.#directories) found.push(...((await collecting(problems, directory)) ?? []));
    return found;
  }
}

function misuse(command: Command, problems: readonly Problem[], usage: string): MicroError {
  const lines = problems.map(({ name, message }) => printable(`${name} ${message}`));
  return new MicroError('COMMAND_USAGE', `"${command.name}" was called wrongly.`, {
    details: { problems: lines.join('\n'), usage },
  });
}
