export type * from './model.js';
export { UploadedFile } from './uploaded-file.js';
