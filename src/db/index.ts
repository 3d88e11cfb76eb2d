export { connect, type ConnectOptions } from './connect.js';
export { isDuplicate } from './errors.js';
export { checkHealth } from './health.js';
export { Ldap, type LdapEntry, type LdapOptions, type LdapSearchOptions } from './ldap.js';
export { migrate, migrateDown, migrationStatus, type MigrateOptions, type MigrationStatus } from './migrate.js';
export type { Migration, MigrationContext, MigrationSource } from './migration-files.js';
