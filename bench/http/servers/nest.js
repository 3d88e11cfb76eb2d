import 'reflect-metadata';
import * as nest from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { otherRoutes } from '../workloads.js';
import { logFastify, logger } from './access-log.js';
import { isIssue } from './checks.js';

// Nest on its Fastify adapter, with its own pipes. The decorators are applied by hand, to need no compiler.
const { Body, Get, Param, Query, ParseIntPipe } = nest;
class Api {}
class App {}

function route(name, decorators, parameters, method) {
  Api.prototype[name] = method;
  parameters.forEach((decorate, index) => decorate(Api.prototype, name, index));
  Reflect.decorate(decorators, Api.prototype, name, Object.getOwnPropertyDescriptor(Api.prototype, name));
}

const verbs = { get: Get, post: nest.Post, delete: nest.Delete };
for (const [verb, path] of otherRoutes(200)) route(verb + path, [verbs[verb](path)], [], () => ({ path }));

route('hello', [Get('/hello')], [], () => ({ hello: 'world' }));
route(
  'show',
  [Get('/repos/:owner/:repo/issues/:number')],
  [
    Param('owner'),
    Param('repo'),
    Param('number', ParseIntPipe),
    Query('page', new nest.DefaultValuePipe(1), ParseIntPipe),
    Query('state', new nest.ParseEnumPipe({ open: 'open', closed: 'closed' }, { optional: true })),
  ],
  (owner, repo, number, page, state) => ({ owner, repo, number, page, state }),
);
route('create', [nest.Post('/issues'), nest.HttpCode(200)], [Body()], (issue) => {
  if (!isIssue(issue)) throw new nest.BadRequestException();
  return { id: 1, title: issue.title, labels: issue.labels };
});
nest.Controller()(Api);
nest.Module({ controllers: [Api] })(App);

const adapter = new FastifyAdapter();
if (logger) adapter.getInstance().addHook('onResponse', logFastify);
const app = await NestFactory.create(App, adapter, { logger: false });
process.send((await app.listen(0, '127.0.0.1')).address().port);
