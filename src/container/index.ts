export type { ContainerInterface, ServiceId } from '../contracts/index.js';
export { Container, type ContainerOptions } from './container.js';
export { inject, injectable } from './decorators.js';
export type { Call, Definition, Definitions } from './definition.js';
/** @internal */
export { CALL_TABLE, DEFINITION_TABLE } from './definition.js';
/** @internal */
export type { ServiceDescription } from './description.js';
/** @internal */
export { verbatim } from './text.js';
