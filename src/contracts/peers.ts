import { MicroError } from './error.js';

/** Loads an optional peer dependency. A missing one is an error that gives the install command. */
export async function importPeer<T>(name: string, feature: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}`)) throw cause;
    throw new MicroError('PEER_MISSING', `${feature} needs the package "${name}", which is not installed.`, {
      details: { fix: `npm install ${name}` },
      cause,
    });
  }
}
