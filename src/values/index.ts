export { makeFolder } from './folders.js';
export { camelCase, dashCase, nearest, suggest } from './names.js';
export { readOptions, type OptionKind, type OptionsOf, type OptionTable, type WithSnakeCase } from './options.js';
export { readBytes, readDuration } from './quantities.js';
export { readBigInt, readBoolean, readInteger, readNumber } from './scalars.js';
export { isSecretKey, MASK, maskUrlPasswords, SECRET_WORDS } from './secrets.js';
export { replaceVariables, type Variable } from './variables.js';
