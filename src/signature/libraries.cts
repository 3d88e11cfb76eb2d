export = { acorn: (): typeof import('acorn') => module.require('acorn') };
