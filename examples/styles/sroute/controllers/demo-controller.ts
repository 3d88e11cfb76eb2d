export class DemoController {
  /** /demo */
  index(): string {
    return 'Demo';
  }
}
