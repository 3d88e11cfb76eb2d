import { readOptions } from '../../values/index.js';

/** How a file is found and offered. */
export interface FileOptions {
  /** Has the browser save the file: under its own name if `true`, or under this one. */
  download?: boolean | string;
  /** The folder that the path is relative to. A path that leads out of it is a 404, so it may come from a client. */
  root?: string;
}

/** The body of `Response.file`. Nothing is opened until it is rendered or read. */
export class FileBody implements AsyncIterable<Uint8Array> {
  readonly path: string;
  /** False for a path that leads out of its root, or that no file could have. */
  readonly allowed: boolean;
  readonly download: string | undefined;

  constructor(location: string | URL, options: FileOptions | undefined) {
    const { root, download } = readOptions('Response.file', { root: 'string', download: 'unknown' }, options);
    const { basename, join, resolve, sep } = process.getBuiltinModule('node:path');
    const path = typeof location === 'string' ? location : process.getBuiltinModule('node:url').fileURLToPath(location);
    const folder = root === undefined ? '' : join(resolve(root), sep);
    this.path = resolve(join(folder, path));
    this.allowed = this.path.startsWith(folder) && !path.includes('\0');
    this.download = download === true ? basename(this.path) : download ? String(download) : undefined;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    if (this.allowed) yield* process.getBuiltinModule('node:fs').createReadStream(this.path);
  }
}
