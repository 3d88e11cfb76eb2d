import { sql, type ColumnDefinitionBuilder as Column, type Kysely } from 'kysely';
import type { MigrationContext } from 'micro-toolkit/db';

const required = (column: Column) => column.notNull();
const partOf = (parent: string) => (column: Column) => column.notNull().references(parent).onDelete('cascade');

export async function up({ schema }: Kysely<unknown>, { engine }: MigrationContext): Promise<void> {
  const serial = sql.raw(engine === 'sqlite' ? 'integer primary key autoincrement' : 'bigserial primary key');
  const writing = (name: string) =>
    schema
      .createTable(name)
      .addColumn('id', serial)
      .addColumn('authorId', 'text', partOf('users.id'))
      .addColumn('body', 'text', required)
      .addColumn('createdAt', 'timestamptz', required)
      .addColumn('updatedAt', 'timestamptz', required);

  const statements = [
    schema
      .createTable('users')
      .addColumn('id', 'text', (column) => column.notNull().primaryKey())
      .addColumn('username', 'text', (column) => column.notNull().unique())
      .addColumn('email', 'text', required)
      .addColumn('hash', 'text', required)
      .addColumn('bio', 'text', required)
      .addColumn('image', 'text', required),
    schema
      .createTable('follows')
      .addColumn('followerId', 'text', partOf('users.id'))
      .addColumn('userId', 'text', partOf('users.id'))
      .addPrimaryKeyConstraint('follows_key', ['followerId', 'userId']),
    writing('articles')
      .addColumn('slug', 'text', (column) => column.notNull().unique())
      .addColumn('title', 'text', required)
      .addColumn('description', 'text', required),
    writing('comments').addColumn('articleId', 'bigint', partOf('articles.id')),
    schema
      .createTable('tags')
      .addColumn('articleId', 'bigint', partOf('articles.id'))
      .addColumn('position', 'integer', required)
      .addColumn('name', 'text', required)
      .addPrimaryKeyConstraint('tags_key', ['articleId', 'position']),
    schema
      .createTable('favorites')
      .addColumn('articleId', 'bigint', partOf('articles.id'))
      .addColumn('userId', 'text', partOf('users.id'))
      .addPrimaryKeyConstraint('favorites_key', ['articleId', 'userId']),
    schema
      .createIndex('users_email')
      .unique()
      .on('users')
      .expression(sql`lower(email)`),
    schema.createIndex('articles_author').on('articles').column('authorId'),
    schema.createIndex('comments_article').on('comments').column('articleId'),
    schema.createIndex('tags_name').on('tags').column('name'),
    schema.createIndex('favorites_user').on('favorites').column('userId'),
  ];
  for (const statement of statements) await statement.execute();
}

export async function down({ schema }: Kysely<unknown>): Promise<void> {
  for (const table of ['favorites', 'tags', 'comments', 'articles', 'follows', 'users']) {
    await schema.dropTable(table).execute();
  }
}
