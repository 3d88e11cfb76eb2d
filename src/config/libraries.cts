// Loaded on first use, and through `require`, which gives each library's single-file build.
export = {
  parser: (): typeof import('fast-xml-parser') => module.require('fast-xml-parser'),
  validator: (): typeof import('fast-xml-validator') => module.require('fast-xml-validator'),
};
