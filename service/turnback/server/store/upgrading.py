"""Brings a store's tables up to this version's format, or refuses the store and leaves it as it is.

To change the tables, edit schema.py and add an Alembic migration in migrations/versions. The tests open a
store of every format on both databases, and tests/store/write_fixture.py writes those of a new one.
"""

import logging
import threading
from functools import cache
from pathlib import Path

import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory

from turnback.server.store.database import Database
from turnback.server.store.schema import MESSAGES, SCHEMA

log = logging.getLogger(__name__)

MIGRATIONS = Path(__file__).with_name("migrations")
FORMAT_TABLE = "turnback_format"

# Alembic keeps the migration that it is running in a global.
_MIGRATING = threading.Lock()
logging.getLogger("alembic").setLevel(logging.WARNING)


def formats() -> list[str]:
    """Those that this version reads, its own first."""
    return _formats(MIGRATIONS)


def upgrade(database: Database) -> None:
    with _MIGRATING, database.transaction() as db:
        database.exclude_other_upgrades(db)
        tables, known = sql.inspect(db).get_table_names(db.dialect.default_schema_name), formats()
        if tables and FORMAT_TABLE not in tables:
            raise database.error("this database belongs to another program")
        found = _format(db) if tables else None
        if found == known[0]:
            return
        if tables and found not in known:
            raise database.error(_too_new(found))
        config = Config(attributes={"connection": db, "version_table": FORMAT_TABLE})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")
    if found:
        log.info("Upgraded the store from format %s to %s", found, known[0])


def require_usable(database: Database) -> None:
    """While this server was cut off, a newer one may have upgraded the store, or its rights may have gone."""
    with database.reading() as db:
        if (found := _format(db)) != formats()[0]:
            raise database.error(_too_new(found))
        # A server's first write is to the messages, so a lack of rights is named as it would be there.
        for table in dict.fromkeys([MESSAGES, *SCHEMA.sorted_tables]):
            db.execute(table.delete().where(sql.false()))


def _format(db: sql.Connection) -> str:
    return str(db.exec_driver_sql(f"SELECT * FROM {FORMAT_TABLE}").scalar())


@cache
def _formats(folder: Path) -> list[str]:
    return [script.revision for script in ScriptDirectory(folder).walk_revisions()]


def _too_new(found: str | None) -> str:
    known = formats()[0]
    return f"a newer Turnback wrote it: it has format {found}, and this one reads up to {known}"
