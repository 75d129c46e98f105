"""All that these tests take from private modules, so that moving one changes only this file."""

# ruff: noqa: F401
from turnback.cli.commands.freight.command import EXAMPLE as FREIGHT_EXAMPLE
from turnback.cli.main import app
from turnback.cli.shorthand.forms import FORMS, Typed
from turnback.cli.shorthand.verbs import events_meant
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.formats import limits
from turnback.formats.exports import EXPORTS
from turnback.formats.gtfs import read_gtfs
from turnback.formats.json_form import json_line
from turnback.formats.messages.diagrams import diagram_message
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.revisions import Draft, revision_message
from turnback.formats.messages.running_days import running_day_message
from turnback.formats.messages.scenarios import scenario_from_message, scenario_message
from turnback.formats.messages.work_orders import order_message
from turnback.formats.realtime import SnapshotReader, parse_snapshot
from turnback.formats.spreadsheets import workbooks
from turnback.formats.tables import read_tables, write_tables
from turnback.formats.tods import read_tods, runs, write_tods
from turnback.formats.wire import is_map
from turnback.railway.events import revised_day as day
from turnback.railway.events.conditions import kind_of
from turnback.railway.events.memo import Memo
from turnback.railway.model.calls import calls
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.walk import as_held
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.recovery.search.parts import split
