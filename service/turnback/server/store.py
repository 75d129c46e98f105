"""Scenarios with their events, revisions, history and orders. Each write is one durable transaction."""

import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import sqlalchemy as sql
from google.protobuf.message import Message
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from turnback.railway import InputError
from turnback.server.errors import StoreError
from turnback.v1.bulletin_pb2 import Bulletin, WorkOrders
from turnback.v1.control_pb2 import Control, HistoryEntry
from turnback.v1.revision_pb2 import Revision
from turnback.v1.scenario_pb2 import Scenario
from turnback.v1.service_pb2 import ReportEventsRequest

FORMAT_VERSION = 2
PAGE_ENTRIES = 500
PAGE_BYTES = 2**20

M = TypeVar("M", bound=Message)
Entry = TypeVar("Entry", HistoryEntry, Bulletin)

# Each `body` is a message of the API, compressed, so that the API's rules for change cover it.
_SCHEMA = sql.MetaData()
_FORMAT = sql.Table("turnback_format", _SCHEMA, sql.Column("version", sql.Integer, nullable=False))
_SCENARIOS = sql.Table(
    "scenarios",
    _SCHEMA,
    sql.Column("id", sql.Text, primary_key=True),
    sql.Column("control", sql.LargeBinary, nullable=False),
    sql.Column("body", sql.LargeBinary, nullable=False),
)


def _numbered_table(name: str, *columns: sql.Column[Any]) -> sql.Table:
    return sql.Table(
        name,
        _SCHEMA,
        sql.Column("scenario_id", sql.ForeignKey(_SCENARIOS.c.id), primary_key=True),
        sql.Column("number", sql.Integer, primary_key=True),
        *columns,
        sql.Column("body", sql.LargeBinary, nullable=False),
    )


_BATCHES = _numbered_table(
    "batches",
    sql.Column("in_force_number", sql.Integer, nullable=False),
    sql.Column("revision_number", sql.Integer, nullable=False),
    sql.Column("answered", sql.Boolean, nullable=False),
)
_REVISIONS = _numbered_table("revisions", sql.Column("standing", sql.Integer, nullable=False))
_HISTORY = _numbered_table("history")
_BULLETINS = _numbered_table("bulletins", sql.Column("urgent", sql.Boolean, nullable=False))
_HELD_ORDERS = _numbered_table("held_orders")


@dataclass(frozen=True)
class Batch:
    """The new events of one request. What had departed depends on batches, not just on events.

    It arrived while revision `in_force_number` was in force, and `revision_number` first answered it.
    """

    number: int
    request: ReportEventsRequest
    in_force_number: int
    revision_number: int
    answered: bool


@dataclass(frozen=True)
class Writing:
    """What is stored together or not at all. `answered` has the numbers of batches whose solve has ended."""

    revision: Revision | None = None
    batches: Sequence[Batch] = ()
    answered: Sequence[int] = ()
    entries: Sequence[HistoryEntry] = ()
    control: Control | None = None
    orders: tuple[Bulletin, WorkOrders] | None = None


class Store:
    """Safe to use from any thread. Raises `StoreError` when the database fails."""

    def __init__(self, location: str) -> None:
        """`location` is a path or a sqlite:/// URL. A file that does not exist is made."""
        url = _url(location)
        self._name = url.database
        self._lock = threading.Lock()
        arguments = {"check_same_thread": False, "timeout": 1.0, "isolation_level": None}
        self._engine = sql.create_engine(url, poolclass=sql.StaticPool, connect_args=arguments)
        sql.event.listen(self._engine, "connect", _configure)
        # Python's driver would leave schema changes outside the transaction.
        sql.event.listen(self._engine, "begin", lambda db: db.exec_driver_sql("BEGIN IMMEDIATE"))
        try:
            self._open()
        except StoreError:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._engine.dispose()

    def put_scenario(self, scenario: Scenario, writings: Sequence[Writing]) -> None:
        """Takes the place of any scenario of that id, of which only the history and bulletins stay."""
        row = {"body": _packed(scenario), "control": _packed(Control())}
        with self._transaction() as db:
            for table in (_BATCHES, _REVISIONS, _HELD_ORDERS):
                db.execute(table.delete().where(table.c.scenario_id == scenario.id))
            if not db.execute(_SCENARIOS.update().where(_SCENARIOS.c.id == scenario.id), row).rowcount:
                db.execute(_SCENARIOS.insert(), {"id": scenario.id, **row})
            for writing in writings:
                _write(db, scenario.id, writing)

    def write(self, scenario_id: str, writing: Writing) -> None:
        with self._transaction() as db:
            _write(db, scenario_id, writing)

    def scenarios(self) -> list[tuple[Scenario, Control]]:
        with self._transaction() as db:
            rows = db.execute(_SCENARIOS.select().order_by(_SCENARIOS.c.id))
            return [(_unpacked(Scenario, row.body), _unpacked(Control, row.control)) for row in rows]

    def batches(self, scenario_id: str) -> list[Batch]:
        with self._transaction() as db:
            return [
                Batch(
                    row.number,
                    _unpacked(ReportEventsRequest, row.body),
                    row.in_force_number,
                    row.revision_number,
                    row.answered,
                )
                for row in db.execute(_rows(_BATCHES, scenario_id).order_by(_BATCHES.c.number))
            ]

    def revision(self, scenario_id: str, number: int) -> Revision | None:
        return self._last_revision(scenario_id, _REVISIONS.c.number == number)

    def latest_revision(self, scenario_id: str, *standings: int) -> Revision | None:
        return self._last_revision(scenario_id, _REVISIONS.c.standing.in_(standings))

    def history(self, scenario_id: str, after: int) -> list[HistoryEntry]:
        return self._page(_HISTORY, HistoryEntry, scenario_id, after)

    def bulletins(self, scenario_id: str, after: int | None) -> list[Bulletin]:
        """With no number: the latest, and the urgent ones that led up to it."""
        if after is None:
            with self._transaction() as db:
                earlier = _BULLETINS.c.number < _last_number(db, _BULLETINS, scenario_id)
                after = _last_number(db, _BULLETINS, scenario_id, earlier, ~_BULLETINS.c.urgent)
        return self._page(_BULLETINS, Bulletin, scenario_id, after)

    def held_orders(self, scenario_id: str) -> tuple[int, WorkOrders | None]:
        """The latest bulletin's number, and what staff hold after it if it was given since the load."""
        with self._transaction() as db:
            row = db.execute(_rows(_HELD_ORDERS, scenario_id)).first()
            return _last_number(db, _BULLETINS, scenario_id), None if row is None else _unpacked(
                WorkOrders, row.body
            )

    def _page(self, table: sql.Table, kind: type[Entry], scenario_id: str, after: int) -> list[Entry]:
        """The entries after a number: at least one if there is any, however large."""
        query = _rows(table, scenario_id).where(table.c.number > after).order_by(table.c.number)
        page: list[Entry] = []
        size = 0
        with self._transaction() as db:
            for row in db.execute(query.limit(PAGE_ENTRIES)).all():
                entry = _unpacked(kind, row.body)
                entry.number, size = row.number, size + entry.ByteSize()
                if page and size > PAGE_BYTES:
                    break
                page.append(entry)
        return page

    def _last_revision(self, scenario_id: str, condition: sql.ColumnElement[bool]) -> Revision | None:
        query = _rows(_REVISIONS, scenario_id).where(condition).order_by(_REVISIONS.c.number.desc())
        with self._transaction() as db:
            row = db.execute(query.limit(1)).first()
            return None if row is None else _unpacked(Revision, row.body)

    def _open(self) -> None:
        with self._transaction() as db:
            tables = sql.inspect(db).get_table_names()
            if not tables:
                _SCHEMA.create_all(db)
                db.execute(_FORMAT.insert(), {"version": FORMAT_VERSION})
            elif _FORMAT.name not in tables:
                raise StoreError(f"store {self._name}: this database belongs to another program")
            elif (version := db.scalar(_FORMAT.select())) != FORMAT_VERSION:
                raise StoreError(
                    f"store {self._name}: it has format {version}, and this Turnback reads {FORMAT_VERSION}"
                )
        # This changes the file, so it waits until the file is known to be ours.
        with self._engine.connect() as db:
            db.connection.cursor().execute("PRAGMA journal_mode = WAL")

    @contextmanager
    def _transaction(self) -> Iterator[sql.Connection]:
        try:
            with self._lock, self._engine.begin() as db:
                yield db
        except (SQLAlchemyError, zlib.error) as error:
            cause = str(getattr(error, "orig", error))
            hint = "; is another server using it?" if "locked" in cause else ""
            raise StoreError(f"store {self._name}: {cause}{hint}") from error


def _url(location: str) -> sql.URL:
    try:
        url = sql.make_url(location) if "://" in location else sql.URL.create("sqlite", database=location)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.drivername != "sqlite" or url.host or not url.database:
        # The location is left out of the message, because a URL may hold a password.
        raise InputError("the store must be a file's path or a sqlite:///PATH URL")
    return url


def _configure(connection: Any, record: object) -> None:
    # Two servers on one file would each put their own plans in force, so the first keeps it locked.
    for setting in ("locking_mode = EXCLUSIVE", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {setting}")


def _packed(message: Message) -> bytes:
    return zlib.compress(message.SerializeToString(), level=1)


def _unpacked(kind: type[M], body: bytes) -> M:
    return kind.FromString(zlib.decompress(body))


def _rows(table: sql.Table, scenario_id: str) -> sql.Select[Any]:
    return table.select().where(table.c.scenario_id == scenario_id)


def _last_number(
    db: sql.Connection, table: sql.Table, scenario_id: str, *where: sql.ColumnElement[bool]
) -> int:
    query = sql.select(sql.func.max(table.c.number)).where(table.c.scenario_id == scenario_id, *where)
    return db.scalar(query) or 0


def _write(db: sql.Connection, scenario_id: str, writing: Writing) -> None:
    def add(table: sql.Table, number: int, body: Message, **values: object) -> None:
        row = {"scenario_id": scenario_id, "number": number, "body": _packed(body), **values}
        db.execute(table.insert(), row)

    if revision := writing.revision:
        add(_REVISIONS, revision.number, revision, standing=revision.standing)
    for batch in writing.batches:
        numbers = {"in_force_number": batch.in_force_number, "revision_number": batch.revision_number}
        add(_BATCHES, batch.number, batch.request, answered=batch.answered, **numbers)
    if writing.answered:
        ended = _BATCHES.c.scenario_id == scenario_id, _BATCHES.c.number.in_(writing.answered)
        db.execute(_BATCHES.update().where(*ended).values(answered=True))
    if writing.entries:
        for number, entry in enumerate(writing.entries, _last_number(db, _HISTORY, scenario_id) + 1):
            add(_HISTORY, number, entry)
    if writing.orders:
        bulletin, held = writing.orders
        add(_BULLETINS, bulletin.number, bulletin, urgent=bulletin.urgent)
        db.execute(_HELD_ORDERS.delete().where(_HELD_ORDERS.c.scenario_id == scenario_id))
        add(_HELD_ORDERS, bulletin.number, held)
    if writing.control:
        db.execute(
            _SCENARIOS.update().where(_SCENARIOS.c.id == scenario_id), {"control": _packed(writing.control)}
        )
