import type { Password, Profile, UserStore } from './user-store.js';

/** Console commands, on the same store as the API. */
export class UserCommands {
  constructor(private readonly users: UserStore) {}

  /** Lists every user, one on each line. */
  async *list(): AsyncIterable<Profile> {
    for (let page = 1; ; page++) {
      const users = await this.users.list(page);
      if (users.length === 0) return;
      yield* users;
    }
  }

  /**
   * Sets a user's password.
   * @param uid The user, as user/list shows it.
   * @param password The new password.
   */
  async setPassword(uid: string, password: Password): Promise<void> {
    if (!(await this.users.find(uid))) throw new Error(`There is no user ${uid}.`);
    await this.users.setPassword(uid, password);
  }
}
