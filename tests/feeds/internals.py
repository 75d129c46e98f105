"""All that these tests take from private modules, so that moving one changes only this file."""

# ruff: noqa: F401
from turnback.formats.gtfs import read_gtfs
from turnback.formats.messages.events import events_from_messages
from turnback.formats.messages.plans import plan_from_message
from turnback.formats.messages.scenarios import scenario_message
from turnback.formats.realtime import SnapshotReader, parse_snapshot
