export { apiDocs, type ApiDocsOptions } from './api-docs.js';
export { openapi, type OpenApiDocument, type OpenApiOperation } from './document.js';
export type { ApiInfo } from './info.js';
