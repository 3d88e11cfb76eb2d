export { CommandRouter, type CommandRouterOptions } from './command-router.js';
export type { CommandDefinition, CommandParameterType } from './definition.js';
export type { CommandDirectoryOptions } from './directory.js';
export type { CommandGroup } from './group.js';
export type { CommandOutput } from './output.js';
