import type { Group } from '../xml/shape.js';

/** The toolkit's sections. Each loads when a file has it, and with it the layer that it needs. */
export const SECTIONS = {
  log: () => import('./log.js'),
  http: () => import('./http.js'),
  db: () => import('./db.js'),
  services: () => import('./services.js'),
  auth: () => import('./auth.js'),
  middleware: () => import('./middleware.js'),
  openapi: () => import('./openapi.js'),
  routes: () => import('./routes.js'),
  commands: () => import('./commands.js'),
} satisfies Record<string, () => Promise<{ shape: Group }>>;

export type SectionName = keyof typeof SECTIONS;
