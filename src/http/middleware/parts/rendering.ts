import { render, type Request, type Response } from '../../message/index.js';

/**
 * A response as it would be sent, or nothing if it cannot be. Sending then meets the same fault, and answers it with
 * the headers that middleware has added.
 */
export async function rendered(response: Response, request: Request): Promise<Response | undefined> {
  try {
    return response.isHandled ? undefined : await render(response, request);
  } catch {
    return undefined;
  }
}

/** Adds a name to `Vary`, unless it is covered. */
export function vary(response: Response, name: string): void {
  const present = response.getHeader('vary');
  const names = present === undefined ? [] : String(present).split(/\s*,\s*/);
  if (names.some((known) => known === '*' || known.toLowerCase() === name.toLowerCase())) return;
  response.setHeader('vary', [...names, name].join(', '));
}
