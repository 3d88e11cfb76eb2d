import type { Group } from '../xml/shape.js';
import * as http from './http.js';
import * as log from './log.js';
import * as middleware from './middleware.js';
import * as routes from './routes.js';
import * as services from './services.js';

/** The toolkit's sections. One that needs a further layer loads when a file has it. */
export const SECTIONS = {
  log: async () => log,
  http: async () => http,
  db: () => import('./db.js'),
  services: async () => services,
  auth: () => import('./auth.js'),
  middleware: async () => middleware,
  openapi: () => import('./openapi.js'),
  routes: async () => routes,
  commands: () => import('./commands.js'),
} satisfies Record<string, () => Promise<{ shape: Group }>>;

export type SectionName = keyof typeof SECTIONS;
