import { Application } from '../application.js';
import { assemble } from '../assemble.js';
import { Assembly } from '../assembly.js';
import type { Options } from './output.js';

/** Runs one of the application's console commands, and then disposes the services that it used. */
export default async function run(options: Options, words: string[]): Promise<number> {
  const parts = await assemble(new Assembly({ ...options, keepsStdout: true }), 'use');
  const app = Application.of(parts);
  try {
    return await app.commands.run(words);
  } finally {
    await app.close();
  }
}
