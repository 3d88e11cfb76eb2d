// Under tsx, a bare `require` in this file cannot load the JSON that some of these libraries hold.

/** Each library loads on first use, so that an application pays only for the features that it uses. */
export = {
  busboy: (): typeof import('@fastify/busboy') => module.require('@fastify/busboy'),
  cookie: (): typeof import('cookie') => module.require('cookie'),
  fresh: (): ((request: object, response: object) => boolean) => module.require('fresh'),
  mimeTypes: (): { contentType(extension: string): string | false } => module.require('mime-types'),
  negotiator: (): typeof import('negotiator') => module.require('negotiator'),
  proxyAddr: (): typeof import('proxy-addr') => module.require('proxy-addr'),
  rangeParser: (): ((
    size: number,
    header: string,
    options: { combine: boolean },
  ) => -1 | -2 | { start: number; end: number }[]) => module.require('range-parser'),
};
