export = { acorn: (): typeof import('acorn') => require('acorn') };
