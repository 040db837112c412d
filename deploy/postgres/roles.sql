-- Run once by the superuser with psql 15 or later, with the three passwords in the environment.
\set ON_ERROR_STOP on
\getenv owner_password BAMA_OWNER_PASSWORD
\getenv service_password BAMA_DATABASE_PASSWORD
\getenv replication_password BAMA_REPLICATION_PASSWORD

-- The standby cannot attach until its role exists.
SET synchronous_commit = local;

-- Owns the tables, and is used only by `bama ops migrate` and `bama ops restore`.
CREATE ROLE bama_owner LOGIN PASSWORD :'owner_password';
-- The services. `bama ops migrate --grant-to bama` lets it read the log and append to it, never change it.
CREATE ROLE bama LOGIN PASSWORD :'service_password';
CREATE ROLE bama_replication LOGIN REPLICATION PASSWORD :'replication_password';

CREATE DATABASE bama OWNER bama_owner ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0;
REVOKE ALL ON DATABASE bama FROM PUBLIC;
GRANT CONNECT ON DATABASE bama TO bama;
