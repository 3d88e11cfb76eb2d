const typed = {
  path: '/repos/nodejs/undici/issues/1347?page=2&state=open',
  answer: { owner: 'nodejs', repo: 'undici', number: 1347, page: 2, state: 'open' },
  bad: { path: '/repos/nodejs/undici/issues/1347?page=x&state=open' },
};

const issue = {
  title: 'Found a bug',
  body: 'The second page repeats the last item of the first.',
  labels: ['bug', 'paging'],
  priority: 2,
  assignee: { login: 'octo', id: 583231 },
};

/** What each server is asked, what it must answer, and a request that all but the bare one must refuse. */
export const WORKLOADS = {
  fixed: { title: 'A fixed JSON answer', path: '/hello', answer: { hello: 'world' }, target: ['bare', 0.97] },
  typed: { title: '3 path and 2 query arguments, typed', ...typed, target: ['fastify', 1.1] },
  post: {
    title: 'A validated JSON POST',
    path: '/issues',
    body: JSON.stringify(issue),
    answer: { id: 1, title: issue.title, labels: issue.labels },
    bad: { body: JSON.stringify({ ...issue, labels: [{}] }) },
    target: ['fastify', 1.05],
  },
  logged: { title: 'The typed one, with a JSON access log', ...typed, log: true, target: ['fastify', 1.3] },
};

/** `count` routes of a REST API, as `[verb, path]`. `spell` writes a placeholder. */
export function otherRoutes(count, spell = (name) => `:${name}`) {
  return Array.from({ length: count / 5 }, (_, index) => `/api/v1/resource${index}`).flatMap((base) => [
    ['get', base],
    ['post', base],
    ['get', `${base}/${spell('id')}`],
    ['delete', `${base}/${spell('id')}`],
    ['get', `${base}/${spell('id')}/items/${spell('item')}`],
  ]);
}
