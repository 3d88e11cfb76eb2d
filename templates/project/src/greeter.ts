/** A service is a plain class too. config.xml gives it its greeting. */
export class Greeter {
  constructor(private readonly greeting: string) {}

  greet(name: string): string {
    return `${this.greeting}, ${name}!`;
  }
}
