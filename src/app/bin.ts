#!/usr/bin/env node
import { pathToFileURL } from 'node:url';
import { projectsOwnCommand } from './cli/toolkit.js';

// An application's modules import their project's copy of the toolkit, and its classes are not those of another copy.
const own = projectsOwnCommand(process.argv.slice(2));
if (own) await import(pathToFileURL(own).href);
else await (await import('./cli/program.js')).main();
