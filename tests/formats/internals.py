"""All that these tests take from private modules, so that moving one changes only this file."""

# ruff: noqa: F401
from turnback.cli.commands.demo import CASE
from turnback.cli.display.printable import printable
from turnback.formats.exports import exported
from turnback.formats.figures import label
from turnback.formats.gtfs import read_gtfs, write_blocks
from turnback.formats.gtfs.blocks import chain_blocks
from turnback.formats.gtfs.feed.archive import open_files
from turnback.formats.gtfs.feed.files import Feed
from turnback.formats.gtfs.feed.usual_day import usual_day
from turnback.formats.json_form import json_document, json_line, parse_json
from turnback.formats.limits import LARGEST_MAX_UNITS
from turnback.formats.messages.events import event_message, events_from_messages, new_events
from turnback.formats.messages.options import options_from_message, options_message
from turnback.formats.messages.revisions import Draft, revision_message
from turnback.formats.messages.running_days import running_day_message
from turnback.formats.messages.scenarios import RAILWAY, scenario_from_message, scenario_message
from turnback.formats.messages.times import seconds_of, timestamp
from turnback.formats.messages.verdicts import verdict_message
from turnback.formats.realtime import SnapshotReader, parse_snapshot
from turnback.formats.spreadsheets import workbooks
from turnback.formats.tables import Conventions, read_tables, write_diagrams, write_tables
from turnback.formats.tods import read_tods, write_tods
from turnback.formats.wire import Address, require_known_fields
from turnback.railway.model.calls import calls
from turnback.railway.movements.whereabouts import whereabouts_now
