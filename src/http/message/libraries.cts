/** Each library loads on first use, so that an application pays only for the features that it uses. */
export = {
  busboy: (): typeof import('@fastify/busboy') => require('@fastify/busboy'),
  cookie: (): typeof import('cookie') => require('cookie'),
  fresh: (): ((request: object, response: object) => boolean) => require('fresh'),
  mimeTypes: (): { contentType(extension: string): string | false } => require('mime-types'),
  negotiator: (): typeof import('negotiator') => require('negotiator'),
  proxyAddr: (): typeof import('proxy-addr') => require('proxy-addr'),
  rangeParser: (): ((
    size: number,
    header: string,
    options: { combine: boolean },
  ) => -1 | -2 | { start: number; end: number }[]) => require('range-parser'),
};
