"""The terms of ended incidents. The next start fills the table, as it files every incident again."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# The write that overflows an index's pending list must merge it, under the log's lock. So it is kept short.
_SHORT_PENDING_LIST = {"gin_pending_list_limit": 64}


def upgrade() -> None:
    # Apart from the files, since a part of an address is found by reading every row, and these are narrow.
    op.create_table(
        "incident_terms",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("address", sa.Text, nullable=False),
        sa.Column("spelled_address", sa.Text, nullable=False),
        sa.Column("terms", sa.ARRAY(sa.Text(collation="C")), nullable=False),
        sa.Column("personal_positions", sa.ARRAY(sa.BigInteger), nullable=False),
    )
    for column in ("terms", "personal_positions"):
        op.create_index(
            f"incident_terms_by_{column}",
            "incident_terms",
            [column],
            postgresql_using="gin",
            postgresql_with=_SHORT_PENDING_LIST,
        )
    op.execute("DELETE FROM snapshots")  # a start files only what comes after its snapshot
