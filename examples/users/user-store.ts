import { randomBytes } from 'node:crypto';
import type { Kysely } from 'kysely';
import type { LoggerInterface } from 'micro-toolkit';
import { hashPassword } from 'micro-toolkit/auth';
import { isDuplicate } from 'micro-toolkit/db';

/** @pattern ^[a-z0-9][a-z0-9._-]{0,63}$ */
export type Username = string;

/**
 * @format email
 * @maxLength 254
 */
export type Mail = string;

/**
 * @minLength 1
 * @maxLength 1024
 */
export type Password = string;

export interface Attributes {
  username: string;
  mail: string | null;
}

/** All that is ever shown of a user. */
export interface Profile extends Attributes {
  uid: string;
}

interface Tables {
  users: Profile & { password_hash: string | null };
}

/** Keeps users in the database. No method returns a password hash. */
export class UserStore {
  constructor(
    private readonly db: Kysely<Tables>,
    private readonly logger: LoggerInterface,
    private readonly pageSize = 20,
  ) {}

  list(page: number): Promise<Profile[]> {
    return this.profiles()
      .orderBy('username')
      .limit(this.pageSize)
      .offset((page - 1) * this.pageSize)
      .execute();
  }

  find(uid: string): Promise<Profile | undefined> {
    return this.profiles().where('uid', '=', uid).executeTakeFirst();
  }

  /** Gives nothing if the username is taken. */
  async create(user: { username: Username; mail?: Mail; password?: Password }): Promise<Profile | undefined> {
    const profile = { uid: randomBytes(12).toString('hex'), username: user.username, mail: user.mail ?? null };
    const password_hash = user.password === undefined ? null : await hashPassword(user.password);
    try {
      await this.db
        .insertInto('users')
        .values({ ...profile, password_hash })
        .execute();
    } catch (error) {
      if (isDuplicate(error)) return undefined;
      throw error;
    }
    this.logger.info('Created user {uid}', { uid: profile.uid });
    return profile;
  }

  async setPassword(uid: string, password: Password): Promise<void> {
    const password_hash = await hashPassword(password);
    await this.db.updateTable('users').set({ password_hash }).where('uid', '=', uid).execute();
    this.logger.info('Set the password of user {uid}', { uid });
  }

  async removeMail(uid: string): Promise<void> {
    await this.db.updateTable('users').set({ mail: null }).where('uid', '=', uid).execute();
  }

  async delete(uid: string): Promise<void> {
    await this.db.deleteFrom('users').where('uid', '=', uid).execute();
    this.logger.info('Deleted user {uid}', { uid });
  }

  private profiles() {
    return this.db.selectFrom('users').select(['uid', 'username', 'mail']);
  }
}
