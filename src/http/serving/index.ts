export { isCgiRecord, type CgiRecord } from './cgi-exchange.js';
export { LISTEN_TABLE, type ListenOptions, type NodeServer } from './servers.js';
export { Serving, type Listener, type RunningServer, type ServerArgument } from './serving.js';
export type { FetchInput } from './web-exchange.js';
