import type { Router } from 'micro-toolkit';

interface Description {
  name: string;
  version: string;
  /** Where to read about the API and try it. */
  docs: string;
  /** Each as `METHOD /path`. */
  endpoints: string[];
}

/** The API itself. */
export class Rest {
  constructor(private readonly router: Router) {}

  /** Describes the API. */
  get(): Description {
    const endpoints = this.router
      .endpoints()
      .flatMap(({ methods = ['ANY'], path }) => methods.map((method) => `${method} ${path}`));
    return { name: 'Users', version: 'v1', docs: '/docs', endpoints: [...new Set(endpoints)] };
  }
}
