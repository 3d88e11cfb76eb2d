export class Hello {
  /** GET /hello, and /hello/{name} where no action has that name. */
  getIndex(name = 'stranger'): string {
    return `Hello, ${name}`;
  }

  /** GET /hello/world/{name} */
  getWorld(name: string): string {
    return `Hello world, ${name}`;
  }

  /** /hello/sum/{a}/{b} under any verb. */
  allSum(a: number, b: number): string {
    return `${a + b}`;
  }
}
