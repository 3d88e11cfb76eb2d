import type { Generated, Kysely } from 'kysely';

interface Writing {
  id: Generated<number>;
  authorId: string;
  body: string;
  createdAt: Date;
  updatedAt: Date;
}

export interface Tables {
  users: { id: string; username: string; email: string; hash: string; bio: string; image: string };
  follows: { followerId: string; userId: string };
  articles: Writing & { slug: string; title: string; description: string };
  comments: Writing & { articleId: number };
  tags: { articleId: number; position: number; name: string };
  favorites: { articleId: number; userId: string };
  signing: { secret: string };
}

export type Database = Kysely<Tables>;
