// The most specific route wins, whatever the order of the table.
import { Logger, Router, type Request } from 'micro-toolkit';

class Foo {
  getBar(): string {
    return 'the literal bar';
  }

  getAny(x: string): string {
    return `any ${x}`;
  }

  getEdit(x: string): string {
    return `edit ${x}`;
  }
}

class Bar {
  getById(request: Request, fooId: number, barId: number): object {
    return { method: request.method, fooId, barId };
  }
}

const server = { port: Number(process.env.PORT ?? 8080), host: '127.0.0.1' };
const router = new Router(new Logger(), server, undefined, { precedence: 'specific' })
  // The literal wins when it comes second, and when it comes first.
  .get('/foo/{x}', [Foo, 'getAny'])
  .get('/foo/bar', [Foo, 'getBar'])
  .get('/baz/bar', [Foo, 'getBar'])
  .get('/baz/{x}', [Foo, 'getAny'])
  // Nothing stands below the literal /foo/bar, so /foo/bar/edit comes here.
  .get('/foo/{x}/edit', [Foo, 'getEdit'])
  // Captures that share a name fill the parameters in order.
  .get('/foo/{id}/bar/{id}', [Bar, 'getById']);

router.get('/lookup', (path: string): object => {
  const { status, controller, action, captures } = router.dispatch('GET', path);
  return { status, controller: controller?.name, action, captures };
});

const { url } = await router.run();
console.log(`Listening on ${url}\nTry: curl '${url}/lookup?path=/foo/1/bar/2'`);
