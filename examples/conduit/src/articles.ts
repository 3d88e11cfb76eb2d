import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import { HttpError, Response, type Identity } from 'micro-toolkit';
import type { ArticleStore, Filter } from './article-store.js';
import type { Database } from './database.js';
import { followedBy } from './profiles.js';
import type { Article, ArticleChanges, ArticlePage, Limit, NewArticle, Offset } from './shapes.js';

export class Articles {
  constructor(
    private readonly db: Database,
    private readonly store: ArticleStore,
  ) {}

  /**
   * Lists articles, the newest first.
   * @param author The username of the writer.
   * @param favorited The username of someone who marked them.
   */
  get(
    tag?: string,
    author?: string,
    favorited?: string,
    limit: Limit = 20,
    offset: Offset = 0,
    identity?: Identity,
  ): Promise<ArticlePage> {
    const fan = sql`select id from users where username = ${favorited}`;
    const filters: Filter[] = [];
    if (tag) filters.push(sql`articles.id in (select "articleId" from tags where name = ${tag})`);
    if (author) filters.push(sql`username = ${author}`);
    if (favorited) filters.push(sql`articles.id in (select "articleId" from favorites where "userId" = (${fan}))`);
    return this.store.page(filters, limit, offset, identity);
  }

  /** Lists what the people whom the caller follows have written. */
  getFeed(identity: Identity, limit: Limit = 20, offset: Offset = 0): Promise<ArticlePage> {
    return this.store.page([followedBy(identity)], limit, offset, identity);
  }

  /** Publishes an article. */
  async post(article: NewArticle, identity: Identity): Promise<Response<{ article: Article }>> {
    const { tagList, ...text } = article;
    const now = new Date();
    const row = { ...text, slug: slugOf(text.title), authorId: identity.identifier, createdAt: now, updatedAt: now };
    await this.db.transaction().execute(async (db) => {
      const { id } = await db.insertInto('articles').values(row).returning('id').executeTakeFirstOrThrow();
      const tags = [...new Set(tagList)].map((name, position) => ({ articleId: id, position, name }));
      if (tags.length > 0) await db.insertInto('tags').values(tags).execute();
    });
    return new Response().setCode(201).setBody(await this.store.show(row.slug, identity));
  }
}

export class OneArticle {
  constructor(
    private readonly db: Database,
    private readonly store: ArticleStore,
  ) {}

  /** An article, with its body. */
  get(slug: string, identity?: Identity): Promise<{ article: Article }> {
    return this.store.show(slug, identity);
  }

  /** Edits one of the caller's articles. A new title brings a new slug. */
  async put(slug: string, article: ArticleChanges, identity: Identity): Promise<{ article: Article }> {
    const { id, title } = await this.owned(slug, identity);
    if (article.title && article.title !== title) slug = slugOf(article.title);
    await this.db
      .updateTable('articles')
      .set({ ...article, slug, updatedAt: new Date() })
      .where('id', '=', id)
      .execute();
    return this.store.show(slug, identity);
  }

  /** Removes one of the caller's articles, with its comments. */
  async delete(slug: string, identity: Identity): Promise<void> {
    const { id } = await this.owned(slug, identity);
    await this.db.deleteFrom('articles').where('id', '=', id).execute();
  }

  /** Marks an article as one of the caller's favorites. */
  async postFavorite(slug: string, identity: Identity): Promise<{ article: Article }> {
    const { id } = await this.store.find(slug);
    const favorite = this.db.insertInto('favorites').values({ articleId: id, userId: identity.identifier });
    await favorite.onConflict((already) => already.doNothing()).execute();
    return this.store.show(slug, identity);
  }

  /** Takes that mark away. */
  async deleteFavorite(slug: string, identity: Identity): Promise<{ article: Article }> {
    const { id } = await this.store.find(slug);
    await this.db
      .deleteFrom('favorites')
      .where('articleId', '=', id)
      .where('userId', '=', identity.identifier)
      .execute();
    return this.store.show(slug, identity);
  }

  private async owned(slug: string, identity: Identity) {
    const article = await this.store.find(slug);
    if (article.authorId !== identity.identifier) throw new HttpError(403, 'Only its author may change an article.');
    return article;
  }
}

/** The random end keeps equal titles apart, and any title from becoming `feed`. */
function slugOf(title: string): string {
  const words =
    title
      .slice(0, 80)
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return [...words, randomBytes(5).toString('hex')].join('-');
}
