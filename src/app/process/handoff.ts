import type { ChildProcess } from 'node:child_process';

type Connection = { close(): void };

/**
 * Node's primary keeps a connection open until the worker has acknowledged it. If that worker dies first, the client
 * would wait for ever and the descriptor would leak, so this closes it.
 */
export function closeUndeliveredConnections(worker: ChildProcess): void {
  const pending = new Map<unknown, Connection>();
  const send = worker.send?.bind(worker) as (...args: unknown[]) => boolean;
  worker.send = (message: unknown, ...rest: unknown[]): boolean => {
    const { act, seq } = Object(message) as Record<string, unknown>;
    if (act === 'newconn') pending.set(seq, rest[0] as Connection);
    return send(message, ...rest);
  };
  worker.on('internalMessage', ({ ack }: { ack?: unknown }) => pending.delete(ack));
  worker.once('exit', () => {
    for (const connection of pending.values()) connection.close();
  });
}
