export type { Lookup, Match, Miss } from './dispatch/match.js';
export type { Endpoint, Source } from './endpoint.js';
export type { LimitOptions, Limits } from './limits.js';
export { HttpError, Request, Response } from './message/index.js';
export type {
  CookieOptions,
  FileOptions,
  HttpErrorOptions,
  OutputFormat,
  QueryValue,
  RawRequest,
  ServerEvent,
} from './message/index.js';
export type { PathHandler, RouterOptions } from './options.js';
export type { Middleware, Security } from './pipeline.js';
export { Router, type RunResult } from './router.js';
export type { DirectoryOptions } from './routing/directory.js';
export type { FunctionRouteOptions, RouteGroup } from './routing/group.js';
export { Route, type Convention, type RouteOptions, type Target } from './routing/route.js';
export type { UrlParams } from './routing/url.js';
export type {
  CgiRecord,
  FetchInput,
  Listener,
  ListenOptions,
  NodeServer,
  RunningServer,
  ServerArgument,
} from './serving/index.js';
export * from './middleware/index.js';
/** @internal */
export { LIMIT_TABLE } from './limits.js';
