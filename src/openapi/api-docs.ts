import { MicroError } from '../contracts/index.js';
import { type Endpoint, type Middleware, type Request, Response, type Router } from '../http/index.js';
import { readOptions, type WithSnakeCase } from '../values/index.js';
import { documentOf } from './document.js';
import { type ApiInfo, headingOf, INFO_TABLE } from './info.js';
import { ASSETS, findAssets, pageOf, START } from './page.js';

/** What the document says of the API, and where it and its page are served. */
export type ApiDocsOptions = ApiInfo &
  WithSnakeCase<{
    /** Where the page is, `/docs` by default. */
    path?: string;
    /** Where the document is, `/openapi.json` by default. */
    documentPath?: string;
    /** `false` serves the document alone, which needs no other package. */
    page?: boolean;
  }>;

const TABLE = { ...INFO_TABLE, path: 'string', documentPath: 'string', page: 'boolean' } as const;

/** Middleware that serves a router's OpenAPI document, and a page on which to read and try it. */
export function apiDocs(router: Pick<Router, 'endpoints'>, options?: ApiDocsOptions): Middleware {
  const {
    path = '/docs',
    documentPath = '/openapi.json',
    page = true,
    ...info
  } = readOptions('apiDocs', TABLE, options);
  const heading = headingOf(info);
  const paths = { page: normalised(path), document: normalised(documentPath) };
  if (page && paths.page === paths.document) {
    throw new MicroError('OPTION_INVALID', 'the options "path" and "documentPath" of apiDocs must differ.');
  }
  let folder: string | undefined;
  let latest: { endpoints: readonly Endpoint[]; json: string } | undefined;

  function document(): Response {
    const endpoints = router.endpoints();
    if (latest?.endpoints !== endpoints) latest = { endpoints, json: JSON.stringify(documentOf(endpoints, heading)) };
    return new Response().setHeader('content-type', 'application/json').setBody(latest.json);
  }

  const answers = new Map<string, (request: Request) => Response | Promise<Response>>();
  if (page) {
    const script = new Response().setHeader('content-type', 'text/javascript; charset=utf-8').setBody(START);
    answers.set(paths.page || '/', ({ url }) => pageOf(url, paths, heading));
    answers.set(`${paths.page}/start.js`, () => script.copy());
    for (const name of ASSETS) {
      answers.set(`${paths.page}/${name}`, async () => Response.file(`${(folder ??= await findAssets())}/${name}`));
    }
  }
  answers.set(paths.document || '/', document);

  const middleware: Middleware = (request, next) => {
    const answer = request.method === 'GET' || request.method === 'HEAD' ? answers.get(request.path) : undefined;
    if (!answer) return next();
    request.route = request.path;
    return answer(request);
  };
  if (page) middleware.ready = async () => void (folder ??= await findAssets());
  return middleware;
}

/** @internal */
apiDocs.optionTable = TABLE;

/** One slash at the start and none at the end. The root is the empty string. */
function normalised(path: string): string {
  return path
    .split('/')
    .map((segment) => segment && `/${segment}`)
    .join('');
}
