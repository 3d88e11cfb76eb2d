export { converterOf } from './convert/converter.js';
export {
  action,
  defineSignature,
  type ActionDecorator,
  type Declaration,
  type DeclaredParameter,
  type DeclaredType,
  type TypeName,
} from './declared.js';
export type { Body, Cookie, Header, Int } from './markers.js';
export type * from './model.js';
export { importModules } from './modules.js';
export { prepareSignatures, readClass, readFunction } from './read.js';
export { UploadedFile } from './uploaded-file.js';
