import type { Config } from '../config/index.js';
import type { CommandRouter } from '../console/index.js';
import type { Container } from '../container/index.js';
import { MicroError } from '../contracts/index.js';
import type { Router, RunningServer } from '../http/index.js';
import type { Logger } from '../log/index.js';
import type { Parts } from './assemble.js';
import { patienceOf } from './process/settings.js';
import { handleSignals } from './process/signals.js';

/** A service that is put together from XML: its config, logger, container, router and console commands. */
export class Application {
  readonly config: Config;
  readonly logger: Logger;
  readonly container: Container;
  readonly router: Router;
  readonly commands: CommandRouter;
  readonly #parts: Parts;
  #running: Promise<RunningServer> | undefined;
  #closing: Promise<void> | undefined;
  #releaseSignals: (() => void) | undefined;

  /**
   * Reads one file, or several of which the later win, and imports the modules that they name. It builds no service
   * yet, so a test can still swap one. The environment is `MICRO_ENV` by default, or else `production`.
   */
  static async fromXml(files: string | URL | readonly (string | URL)[], environment?: string): Promise<Application> {
    const { assemble, Assembly, MicroError: imported } = await import('./assemble.js');
    if (imported !== MicroError) {
      throw new MicroError('APP_TWO_COPIES', 'a loader has made a CommonJS copy of the toolkit, beside the real one.', {
        details: { fix: 'set "type": "module" in package.json, or start with "micro-toolkit serve"' },
      });
    }
    const env = environment ?? (process.env.MICRO_ENV || 'production');
    return new Application(await assemble(new Assembly({ config: [files].flat(), env }), 'use'));
  }

  /** @internal */
  static of(parts: Parts): Application {
    return new Application(parts);
  }

  private constructor(parts: Parts) {
    this.#parts = parts;
    this.config = parts.assembly.config;
    this.container = parts.assembly.container;
    ({ logger: this.logger, router: this.router, commands: this.commands } = parts);
  }

  /** Checks the services, connects, and listens. From then on SIGTERM and SIGINT stop it, and SIGHUP reopens its logs. */
  async run(): Promise<RunningServer> {
    if (this.#closing) throw new MicroError('APP_CLOSED', 'the application has been closed, and cannot run again.');
    return (this.#running ??= this.#start().catch((error: unknown) => {
      this.#running = undefined;
      throw error;
    }));
  }

  /** Lets the requests in flight finish, disposes the services, and flushes the logs. It goes on past a failure. */
  close(): Promise<void> {
    return (this.#closing ??= this.#stop());
  }

  async #start(): Promise<RunningServer> {
    const { assembly } = this.#parts;
    const { checkServices } = await import('./assemble.js');
    await checkServices(assembly);
    assembly.problems.raise();
    const { url, port } = await this.router.run();
    const { logger } = this;
    const close = (): Promise<void> => this.close();
    this.#releaseSignals = handleSignals({ logger, close, reopen: () => logger.reopen() }, patienceOf(assembly.top));
    return { url, port, close };
  }

  async #stop(): Promise<void> {
    await this.#running?.catch(() => {});
    const failures: unknown[] = [];
    for (const step of [() => this.router.close(), () => this.container.dispose()]) {
      await step().catch((error: unknown) => {
        failures.push(error);
        this.logger.error('Could not stop cleanly', { error });
      });
    }
    await this.logger.close();
    this.#releaseSignals?.();
    if (failures.length > 0) throw failures[0];
  }
}
