import { CommandRouter } from 'micro-toolkit/console';
import { recordingLogger } from '../support/logger.js';

/** A CommandRouter, and `run(…words)`, which resolves to `{ code, stdout, stderr }`. */
export function terminal(container, options = {}) {
  const printed = { stdout: '', stderr: '' };
  const output = (name) => ({ write: (text) => (printed[name] += text) });
  const logger = recordingLogger();
  const streams = { stdout: output('stdout'), stderr: output('stderr') };
  const commands = new CommandRouter(logger, container, { program: 'tool', ...streams, ...options });
  async function run(...words) {
    Object.assign(printed, { stdout: '', stderr: '' });
    const code = await commands.run(words);
    return { code, ...printed };
  }
  return { commands, logger, run };
}
