/**
 * Who is calling. An action that takes one never runs without it, unless the parameter is optional.
 * @toolkit Identity
 */
export interface Identity {
  readonly identifier: string;
  readonly attributes: Readonly<Record<string, unknown>>;
  /** The name of the adapter that accepted the caller. */
  readonly adapter: string;
}
