export class Main {
  /** GET /admin */
  getIndex(): string {
    return 'Dashboard';
  }
}
