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
export { noteExport } from './locate/hunches.js';
export { noteBuild } from './locate/script.js';
export type { Body, Cookie, Header, Int } from './markers.js';
export type * from './model.js';
export { classOfModule, importModules, isClass, type DirectoryModule } from './modules.js';
export { providingContainerOf, type AnyContainer, type InversifyContainer } from './providers.js';
export { prepareSignatures, readClass, readFunction } from './read.js';
export { writeSignatures, type WriteOptions, type Written } from './stored/write.js';
export { UploadedFile } from './uploaded-file.js';
