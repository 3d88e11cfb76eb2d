// An ordered table of classes. The verb and the last segment name the method.
import { HttpError, Logger, Response, Route, Router } from 'micro-toolkit';

class Notes {
  constructor(private readonly notes: Map<string, string>) {}

  /** GET /api/v1/note/{id}, or with the id in the query. With none, all of them. */
  get(id?: string): string | Record<string, string> {
    return id === undefined ? Object.fromEntries(this.notes) : this.find(id);
  }

  /** POST /api/v1/note/{id} */
  post(id: string, text: string): Response {
    this.notes.set(id, text);
    return new Response().setCode(201);
  }

  /** GET /api/v1/note/{id}/word-count */
  getWordCount(id: string): number {
    return this.find(id).split(' ').length;
  }

  /** DELETE /api/v1/note/{id} */
  delete(id: string): void {
    this.notes.delete(id);
  }

  private find(id: string): string {
    const note = this.notes.get(id);
    if (note === undefined) throw new HttpError(404, 'No such note');
    return note;
  }
}

class Page {
  constructor(private readonly title: string) {}

  show(language = 'en'): string {
    return `${this.title} (${language})`;
  }
}

const router = new Router(new Logger(), { port: Number(process.env.PORT ?? 8080), host: '127.0.0.1' })
  // The first route whose class has the method wins.
  .appendRoute(new Route('/api/v1/note', Notes))
  .appendRoute(new Route('/api/v1/note/{id:#[0-9]+#}', Notes))
  // An instance with a fixed method and a fixed argument.
  .appendRoute(new Route('/about', new Page('About'), 'show', { language: 'de' }))
  // Added last and tried first, so note 0 is this page.
  .prependRoute(new Route('/api/v1/note/0$', new Page('Welcome'), 'show'));

// These are the constructor arguments of every controller that the router builds.
const { url } = await router.run([new Map([['1', 'buy more tea']])]);
console.log(`Listening on ${url}\nTry: curl ${url}/api/v1/note/1/word-count`);
