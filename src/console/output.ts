/** Where a `CommandRouter` prints: a Node stream, or anything else with `write`. */
export interface CommandOutput {
  write(text: string): unknown;
}

/**
 * Prints an answer: text as it is, an async iterable item by item, and anything else as JSON. It stops quietly once
 * the reader has left, as `head` does.
 */
export async function print(output: CommandOutput, answer: unknown): Promise<void> {
  if (answer === undefined) return;
  if (typeof answer !== 'object' || answer === null || !(Symbol.asyncIterator in answer)) {
    return void (await write(output, lineOf(answer, 2)));
  }
  for await (const item of answer as AsyncIterable<unknown>) if (!(await write(output, lineOf(item, 0)))) break;
}

function lineOf(value: unknown, indent: number): string | Uint8Array {
  if (value instanceof Uint8Array) return value;
  const plain = typeof value === 'string' || typeof value === 'bigint';
  const text = plain ? String(value) : (JSON.stringify(value, jsonValue, indent) ?? '');
  return text.endsWith('\n') ? text : `${text}\n`;
}

function jsonValue(_key: string, value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value);
  if (value instanceof Set) return [...value];
  return typeof value === 'bigint' ? String(value) : value;
}

/** Waits until a stream has taken the chunk, so that an exit loses nothing. False if its reader has left. */
async function write(output: CommandOutput, chunk: string | Uint8Array): Promise<boolean> {
  if (!('writable' in output)) {
    await output.write(typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString());
    return true;
  }
  const stream = output as NodeJS.WritableStream;
  // A failed write is also an event, which would end the process if nothing listened.
  const ignore = (): void => {};
  stream.once('error', ignore);
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) => stream.write(chunk, resolve));
  if (!error) stream.off('error', ignore);
  else if (error.code !== 'EPIPE') throw error;
  return !error;
}
