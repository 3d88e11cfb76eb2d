export = {
  inversify: (): typeof import('inversify') => module.require('inversify'),
};
