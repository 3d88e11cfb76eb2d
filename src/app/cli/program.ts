import { Command, CommanderError } from 'commander';
import { describeFailure, type Options } from './output.js';
import { DEFAULT_CONFIG, toolkitVersion } from './toolkit.js';

/** What a command gives when the process is to live on. Anything else is an exit code, or nothing for 0. */
type Outcome = 'serving' | number | void;

/** Each command's code loads only when it runs. */
type Load = () => Promise<{ default(options: never, ...args: never[]): Outcome | Promise<Outcome> }>;

const EXIT = { failed: 1, usage: 2 };

/** Runs the command that the process's arguments name. */
export async function main(): Promise<void> {
  let options: Partial<Options> = {};
  let outcome: Outcome = 0;
  const program = withCommonOptions(new Command('micro-toolkit'))
    .description('Serves and inspects an application that XML files describe.')
    .version(toolkitVersion(), '-v, --version')
    .addHelpText('after', '\nExample:\n  micro-toolkit init app && cd app && npm install && npm run dev')
    .enablePositionalOptions()
    .exitOverride();

  function define(usage: string, summary: string, example: string, load: Load): Command {
    const command = withCommonOptions(program.command(usage));
    return command
      .description(summary)
      .addHelpText('after', `\nExample:\n  micro-toolkit ${example}`)
      .action(async () => {
        options = optionsOf(program, command);
        outcome = await (await load()).default(options as never, ...(command.processedArgs as never[]));
      });
  }

  define('init <dir>', 'Make a small working project.', 'init app', () => import('./init.js'));
  define(
    'dev',
    'Serve the sources, and reload on a change.',
    'dev --config config.xml --config local.xml',
    () => import('./dev.js'),
  );
  define(
    'serve',
    'Serve, on as many workers as the config asks for.',
    'serve --env staging',
    () => import('./serve.js'),
  );
  define(
    'routes [method] [path]',
    'List the routes, or explain where one request goes.',
    'routes GET /api/v1/user',
    () => import('./routes.js'),
  );
  define(
    'check',
    'Report every problem, without listening or connecting.',
    'check --env production',
    () => import('./check.js'),
  );
  define(
    'config [path]',
    'Show the resolved values and their origins, with secrets masked.',
    'config http.port',
    () => import('./config.js'),
  );
  define('services', 'Show the dependency tree.', 'services --mermaid', () => import('./services.js')).option(
    '--mermaid',
    'draw it as a Mermaid flowchart',
  );
  define('signatures', 'Write the signature file for a build.', 'signatures --check', () => import('./signatures.js'))
    .option('--check', 'write nothing, and fail if the file is stale')
    .option('-p, --project <path>', 'the tsconfig, or its folder')
    .option('-o, --out <file>', 'where to write; a .ts or .js file is a module, for a bundle');
  define('openapi', 'Print the OpenAPI document.', 'openapi > openapi.json', () => import('./openapi.js'));
  define('migrate', 'Apply the pending database migrations.', 'migrate --status', () => import('./migrate.js'))
    .addOption(program.createOption('--status', 'list them, and apply none').conflicts('down'))
    .option('--down', 'revert the latest one');
  const run = define(
    'run [command...]',
    "Run one of the application's commands, or list them.",
    'run user/list',
    async () => {
      // After a command's name, --help is that command's.
      if (['--help', '-h'].includes(run.args[0]!)) run.help();
      return import('./run.js');
    },
  );
  run.helpOption(false).allowUnknownOption();

  // The reader may leave early, as `head` does.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', ignoreClosedPipe);
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) outcome = error.exitCode && EXIT.usage;
    else {
      process.stderr.write(`${describeFailure(options, error)}\n`);
      outcome = EXIT.failed;
    }
  }
  if ((outcome as Outcome) === 'serving') return;
  // The application's modules may hold timers or sockets, so the process has to be ended, once its output is out.
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  );
  process.exit(outcome || process.exitCode);
}

function withCommonOptions(command: Command): Command {
  const append = (file: string, earlier: string[] = []): string[] => [...earlier, file];
  return command
    .option('-c, --config <file>', `an XML file; of several, the later win (default: ${DEFAULT_CONFIG})`, append)
    .option('-e, --env <name>', 'the environment (default: MICRO_ENV, else production; for dev, development)')
    .option('--json', 'print JSON, for a script')
    .option('--stack', 'show the stack trace of a failure');
}

/** The common options may stand before the command's name or after it. */
function optionsOf(program: Command, command: Command): Options {
  const [before, after] = [program.opts(), command.opts()];
  const config: string[] = [...(before.config ?? []), ...(after.config ?? [])];
  const env = process.env.MICRO_ENV || (command.name() === 'dev' ? 'development' : 'production');
  return { env, ...before, ...after, config: config.length > 0 ? config : [DEFAULT_CONFIG] };
}

function ignoreClosedPipe(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') process.exitCode = EXIT.failed;
}
