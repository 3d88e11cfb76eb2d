import { LIMIT_TABLE, Router, type ListenOptions, type PathHandler } from '../../http/index.js';
import type { Logger } from '../../log/index.js';
import type { Assembly } from '../assembly.js';
import { workersOf } from '../process/settings.js';
import type { Setting } from '../xml/reader.js';
import type { Group } from '../xml/shape.js';

const tls: Group = {
  about: 'Serves HTTPS. Keys and certificates are PEM text: write {FILE(path)}.',
  keys: {
    enabled: 'boolean',
    key: 'string',
    cert: 'string',
    ca: 'string',
    passphrase: 'string',
    ciphers: 'string',
    minVersion: ['TLSv1.2', 'TLSv1.3'],
    requestCert: 'boolean',
    rejectUnauthorized: 'boolean',
  },
};

export const shape: Group = {
  about: 'Where to listen, and how the router behaves.',
  keys: {
    host: 'string',
    port: 'integer',
    workers: 'string',
    http2: 'boolean',
    tls,
    ...Router.optionTable,
    limits: { about: 'What one request may cost.', keys: LIMIT_TABLE },
    matchAll: 'handler',
    notFound: 'handler',
  },
};

/** The router, which builds what the sections need before it gets ready itself. */
export async function createRouter(section: Setting | undefined, assembly: Assembly, logger: Logger): Promise<Router> {
  const { container, needs, problems } = assembly;
  const { host, port, http2, tls, workers: _workers, notFound, ...options } = section?.values ?? {};
  const listen = { host, port, http2, tls } as ListenOptions;
  await problems.attempt(undefined, () => workersOf(assembly.top));
  const router =
    (await problems.attempt(section?.entry, () => new Router(logger, listen, container, options))) ??
    // The problem is recorded, and a router with the defaults lets the search for others go on.
    new Router(logger, undefined, container);
  const ready = router.ready.bind(router);
  router.ready = () => needs.build().then(ready);
  return notFound ? router.on('notFound', notFound as string | PathHandler) : router;
}
