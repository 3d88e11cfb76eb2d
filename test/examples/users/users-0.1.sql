CREATE TABLE "kysely_migration" ("name" varchar(255) not null primary key, "timestamp" varchar(255) not null);
INSERT INTO "kysely_migration" VALUES('001-users','2026-12-21T06:12:17.778Z');
CREATE TABLE "users" ("uid" varchar(24) primary key, "username" varchar(64) not null unique, "mail" varchar(254), "password_hash" varchar(255));
INSERT INTO "users" VALUES('540f1fc9a641e6eb708b4618','demo','demo@example.com',NULL);
INSERT INTO "users" VALUES('3b0253178803d2bfce5ebd94','ada',NULL,'$scrypt$ln=15,r=8,p=3$BlHemtK29gCfTbCzSuRbyw$GxqXPjiDWWmu2OHvs4x7WstS1363pZOXXqqZKxuV4rw');
