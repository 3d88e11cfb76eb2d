import { MicroError } from '../../contracts/index.js';
import type { Middleware } from '../pipeline.js';
import type { Prefix } from './route.js';
import { segmentsOf } from './segments.js';
import { Table } from './table.js';
import { joined, placeholder, takesAll, variantsOf } from './tokens.js';

/** A middleware, and the paths on which it runs. */
export interface Layer {
  readonly middleware: Middleware;
  /** Absent when it runs on every path. */
  readonly covers: ((path: string) => boolean) | undefined;
}

/** A layer for every path, or for a prefix and all that lies below it. */
export function layerOf(middleware: Middleware, prefix?: Prefix): Layer {
  if (middleware.length > 2) {
    throw new MicroError('MIDDLEWARE_INVALID', 'a middleware takes (request, next), not (req, res, next).', {
      details: { fix: 'wrap Express middleware in fromConnect()' },
    });
  }
  const own = middleware.covers;
  if (!prefix?.path) return { middleware, covers: own };
  const { tokens, anchored } = prefix.pattern;
  if (tokens.length === 1 && typeof tokens[0] === 'string') middleware.mountedAt?.(tokens[0]);
  const below = anchored || takesAll(tokens.at(-1)) ? tokens : joined(tokens, ['/', placeholder('rest')]);
  const table = new Table(
    variantsOf(below, false).map((variant) => ({ segments: segmentsOf(variant), methods: undefined })),
  );
  return { middleware, covers: (path) => table.find(undefined, path) !== undefined && own?.(path) !== false };
}
