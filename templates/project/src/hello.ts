import type { Greeter } from './greeter.js';

/** A controller is a plain class. Its signatures give the validation and the page at /docs. */
export class Hello {
  constructor(private readonly greeter: Greeter) {}

  /**
   * Greets someone.
   * @param name Whom to greet.
   * @param loud Whether to shout.
   */
  get(name = 'world', loud = false): { message: string } {
    const message = this.greeter.greet(name);
    return { message: loud ? message.toUpperCase() : message };
  }
}
