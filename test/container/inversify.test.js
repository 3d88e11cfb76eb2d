import { expect } from 'chai';
import * as inversify from 'inversify';
import { Container, inject, injectable } from 'micro-toolkit/container';
import { failure } from './expectations.js';

const { ContainerModule, decorate, LazyServiceIdentifier, multiInject, named, optional, tagged } = inversify;

/** A class that keeps its constructor's arguments, with a list of decorators for each. */
function decorated(...parameters) {
  class Service {
    constructor(first, second) {
      this.given = [first, second].slice(0, parameters.length);
    }
  }
  parameters.forEach((decorators, index) => decorate(decorators, Service, index));
  if (parameters.length < 2) decorate(inversify.unmanaged(), Service, 1);
  decorate(injectable(), Service);
  return Service;
}

describe('a class written for inversify', () => {
  it('gets what @inject names, unless an argument is given', () => {
    const id = Symbol('id');
    const Service = decorated([inject(id)], [inversify.inject(new LazyServiceIdentifier(() => 'late'))]);
    const container = new Container({ [id]: { value: 1 }, late: { value: 2 }, first: { value: 'by name' } });
    expect(container.get(Service).given).to.eql([1, 2]);
    expect(container.make(Service, { second: 3 }).given).to.eql([1, 3]);
  });

  it('gets named, tagged, multiple and optional bindings', async () => {
    const container = new Container();
    container.inversify.bind('weapon').toConstantValue('sword').whenNamed('near');
    container.inversify.bind('weapon').toConstantValue('bow').whenTagged('range', 9);
    for (const value of [1, 2]) container.inversify.bind('step').toConstantValue(value);
    const given = (...parameters) => container.get(decorated(...parameters)).given;
    expect(given([inject('weapon'), named('near')], [inject('weapon'), tagged('range', 9)])).to.eql(['sword', 'bow']);
    expect(given([multiInject('step')], [inject('missing'), optional()])).to.eql([[1, 2], undefined]);
    await failure('CONTAINER_UNRESOLVED', () => given([inject('weapon'), named('far')]));
  });

  it('has its properties injected, its life-cycle methods called and its scope kept', async () => {
    const log = [];
    class Service {
      async open() {
        log.push(`open ${await this.host}`);
      }
      close() {
        log.push('close');
      }
    }
    decorate(inject('host'), Service, 'host');
    decorate(inversify.postConstruct(), Service, 'open');
    decorate(inversify.preDestroy(), Service, 'close');
    decorate(injectable('Transient'), Service);
    const container = new Container({ host: { value: 'mx' } });
    expect(await container.getAsync(Service)).not.to.equal(await container.getAsync(Service));
    await container.dispose();
    expect(log).to.eql(['open mx', 'open mx', 'close', 'close']);
  });
});

describe('container.inversify', () => {
  it('takes modules, whose bindings see the definitions and are seen by them', async () => {
    const Service = decorated([inject('host')]);
    const container = new Container({ host: { value: 'mx' }, user: { factory: (mailer, token) => [mailer, token] } });
    let ended = false;
    container.inversify.load(
      new ContainerModule(({ bind }) => {
        bind('mailer')
          .to(Service)
          .inSingletonScope()
          .onDeactivation(() => void (ended = true));
        bind('token').toDynamicValue(async () => 'abc');
      }),
    );
    expect(container.has('mailer')).to.equal(true);
    expect(container.get('mailer').given).to.eql(['mx']);
    expect(await container.getAsync('user')).to.have.ordered.members([container.inversify.get('mailer'), 'abc']);
    expect(container.set('later', { value: 1 }).inversify.get('later')).to.equal(1);
    await container.dispose();
    expect(ended).to.equal(true);
  });

  it('has a binding swapped by set, for both sides', () => {
    const container = new Container();
    container.inversify.bind('host').toConstantValue('real');
    container.set('host', { value: 'fake' });
    expect([container.get('host'), container.inversify.get('host')]).to.eql(['fake', 'fake']);
  });

  it('is joined by a bare inversify container as the parent', () => {
    const parent = new inversify.Container();
    parent.bind('host').toConstantValue('mx');
    expect(new Container({ url: { factory: (host) => `smtp://${host}` } }, parent).get('url')).to.equal('smtp://mx');
  });

  it('reports a cycle that runs through a binding', async () => {
    const container = new Container({ a: { factory: (b) => b } });
    container.inversify.bind('b').toResolvedValue((a) => a, ['a']);
    await failure('CONTAINER_CYCLE', () => container.get('a'));
  });
});
