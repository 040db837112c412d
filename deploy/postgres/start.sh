#!/bin/sh
# The entry point of both PostgreSQL containers. An empty volume becomes a copy of $FOLLOW, or else a new primary.
set -eu
here=/etc/bama/postgres
tls=/run/bama-tls

# PostgreSQL wants a key that it owns, and a bind mount keeps the host's owner.
install -d -o postgres -m 700 "$tls"
install -o postgres -m 600 /etc/bama/secrets/postgres.crt /etc/bama/secrets/postgres.key "$tls"

if [ ! -s "$PGDATA/PG_VERSION" ]; then
    install -d -o postgres -m 700 "$(dirname "$PGDATA")" "$PGDATA"
    if [ -n "$FOLLOW" ]; then
        until PGPASSWORD=$BAMA_REPLICATION_PASSWORD gosu postgres pg_basebackup --pgdata "$PGDATA" \
            --write-recovery-conf --checkpoint fast \
            --dbname "host=$FOLLOW user=bama_replication sslmode=verify-full sslrootcert=/etc/bama/secrets/ca.crt"
        do sleep 1; done
        sed -i /synchronous_standby_names/d "$PGDATA/postgresql.auto.conf"
    else
        cp "$here/roles.sql" /docker-entrypoint-initdb.d/
        echo "echo \"include '$here/bama.conf'\" >> \"\$PGDATA/postgresql.conf\"" > /docker-entrypoint-initdb.d/settings.sh
    fi
fi

exec docker-entrypoint.sh postgres -c hba_file="$here/pg_hba.conf" \
    -c ssl_cert_file="$tls/postgres.crt" -c ssl_key_file="$tls/postgres.key"
