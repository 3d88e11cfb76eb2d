import type { Router } from '../../http/index.js';
import { apiDocs, openapi, type OpenApiDocument } from '../../openapi/index.js';
import type { Setting } from '../xml/reader.js';
import type { Group } from '../xml/shape.js';

export const shape: Group = {
  about: 'Serves the OpenAPI document, and a page on which to read and try it.',
  keys: {
    enabled: 'boolean',
    ...apiDocs.optionTable,
    contact: { keys: { name: 'string', url: 'string', email: 'string' } },
    license: { keys: { name: 'string', identifier: 'string', url: 'string' } },
  },
};

export function serveDocs(section: Setting, router: Router): void {
  router.use(apiDocs(router, section.values));
}

/** The document, with what the section says of the API, if there is one. */
export function documentOf(section: Setting | undefined, router: Router): OpenApiDocument {
  const info = Object.entries(section?.values ?? {}).filter(([key]) => key in openapi.optionTable);
  return openapi(router, Object.fromEntries(info));
}
