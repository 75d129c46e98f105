"""The first tables."""

from typing import Any

import sqlalchemy as sql
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "scenarios",
        sql.Column("id", sql.Text, primary_key=True),
        sql.Column("serial", sql.BigInteger, nullable=False),
        sql.Column("owner", sql.Integer, nullable=False),
        sql.Column("owner_name", sql.Text, nullable=False),
        sql.Column("tenure", sql.BigInteger, nullable=False),
        sql.Column("loaded_at", sql.Double, nullable=False),
        sql.Column("loaded_number", sql.Integer, nullable=False),
        sql.Column("trips", sql.Integer, nullable=False),
        sql.Column("units", sql.Integer, nullable=False),
        sql.Column("control", sql.LargeBinary, nullable=False),
        sql.Column("body", sql.LargeBinary, nullable=False),
    )
    _create_numbered(
        "batches",
        sql.Column("in_force_number", sql.Integer, nullable=False),
        sql.Column("revision_number", sql.Integer, nullable=False),
        sql.Column("answered", sql.Boolean, nullable=False),
        sql.Column("needs_plan", sql.Boolean, nullable=False),
    )
    _create_numbered("revisions", sql.Column("standing", sql.Integer, nullable=False))
    _create_numbered("history")
    _create_numbered("bulletins", sql.Column("urgent", sql.Boolean, nullable=False))
    _create_numbered("held_orders")
    _create_numbered("checkpoints")
    op.create_table(
        "letters",
        sql.Column("number", sql.BigInteger, primary_key=True),
        sql.Column("recipient", sql.Integer, nullable=False, index=True),
        sql.Column("envelope", sql.Text, nullable=False),
        sql.Column("body", sql.LargeBinary, nullable=False),
        # No call outlasts a crash of the database, so these rows need not either.
        prefixes=["UNLOGGED"] if op.get_bind().dialect.name == "postgresql" else [],
    )


def _create_numbered(name: str, *columns: sql.Column[Any]) -> None:
    op.create_table(
        name,
        sql.Column(
            "scenario_id", sql.Text, sql.ForeignKey("scenarios.id", ondelete="CASCADE"), primary_key=True
        ),
        sql.Column("number", sql.Integer, primary_key=True, autoincrement=False),
        sql.Column("stored_at", sql.Double, nullable=False),
        *columns,
        sql.Column("body", sql.LargeBinary, nullable=False),
    )
