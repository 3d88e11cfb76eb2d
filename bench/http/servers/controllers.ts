import type { Body, Int } from 'micro-toolkit';

interface NewIssue {
  title: string;
  body: string;
  labels: string[];
  priority: Int;
  assignee: { login: string; id: Int };
}

export class Hello {
  get(): { hello: string } {
    return { hello: 'world' };
  }
}

export class Issue {
  get(owner: string, repo: string, number: Int, page: Int = 1, state?: 'open' | 'closed'): object {
    return { owner, repo, number, page, state };
  }
}

export class Issues {
  post(issue: Body<NewIssue>): object {
    return { id: 1, title: issue.title, labels: issue.labels };
  }
}
