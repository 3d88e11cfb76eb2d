// Hono and Express have no validation of their own. Nothing is faster than checks written out, so they get these.

/** The arguments of the typed route, or nothing if one is bad. */
export function readArguments({ owner, repo, number }, { page = '1', state }) {
  const valid = /^\d+$/.test(number) && /^\d+$/.test(page) && [undefined, 'open', 'closed'].includes(state);
  return valid ? { owner, repo, number: Number(number), page: Number(page), state } : undefined;
}

export function isIssue(issue) {
  return (
    typeof issue?.title === 'string' &&
    typeof issue.body === 'string' &&
    Array.isArray(issue.labels) &&
    issue.labels.every((label) => typeof label === 'string') &&
    Number.isInteger(issue.priority) &&
    typeof issue.assignee?.login === 'string' &&
    Number.isInteger(issue.assignee.id)
  );
}
