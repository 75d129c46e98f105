"""Alembic runs this file. The connection is in a transaction, so a migration happens whole or not at all."""

from alembic import context

context.configure(**context.config.attributes)
context.run_migrations()
