/** What the requests that came through one door share, so that they can be drained together. */
export class Site {
  /** Once set, each answer closes its connection. */
  closing = false;
  /** How many actions have yet to answer. */
  pending = 0;
  /** A function to end each open event stream. */
  readonly eventStreams = new Set<() => void>();

  endEventStreams(): void {
    for (const end of this.eventStreams) end();
  }
}
