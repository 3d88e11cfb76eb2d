// Writes docs/api.txt, the report of the public API, from a fresh build.
import { writeFileSync } from 'node:fs';
import { reportOf } from '../test/docs/api-report.js';
import { builtToolkit } from '../test/support/built.js';

writeFileSync(new URL('../docs/api.txt', import.meta.url), reportOf(await builtToolkit()));
