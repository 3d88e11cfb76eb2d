export type {
  Class,
  ConstructorArguments,
  ContainerInterface,
  Provider,
  ProvidingContainer,
  Scope,
  ServiceId,
  TypeReference,
} from './container.js';
export { messageOf, MicroError, type MicroErrorOptions } from './error.js';
export type { Identity } from './identity.js';
export type { LogContext, LoggerInterface, LogLevel } from './logger.js';
export { importPeer } from './peers.js';
