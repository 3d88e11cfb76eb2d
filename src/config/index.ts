export { Config } from './config.js';
/** @internal */
export type { Entry, Origin } from './entry.js';
export type { ConfigData, ConfigValue, ConfigExplanation } from './types.js';
export { Xml } from './xml.js';
