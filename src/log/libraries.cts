// CommonJS, so that a library can load synchronously on first use and a bundler can still find it. Under a loader
// such as tsx, Node 20's plain `require` fails on a library that requires JSON; the module's own does not.
export = { pino: (): typeof import('pino') => module.require('pino') };
