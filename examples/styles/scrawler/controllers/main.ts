/** `Main` stands for its folder. */
export class Main {
  /** / under any verb. */
  allIndex(): string {
    return 'Home';
  }

  /** GET /about */
  getAbout(): string {
    return 'About';
  }
}
