"""All that these tests take from private modules, so that moving one changes only this file."""

# ruff: noqa: F401
from turnback.cli import connection
from turnback.cli.display import words
from turnback.cli.display.bulletins import bulletin_lines
from turnback.cli.display.printable import printable
from turnback.cli.display.screen import screen
from turnback.cli.main import app
from turnback.cli.shorthand.forms import FORMS, Typed
from turnback.cli.shorthand.verbs import events_meant
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.formats.history.lines import Phrasing
from turnback.formats.json_form import json_line
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.plans import plan_message
from turnback.formats.messages.revisions import revision_message
from turnback.formats.messages.scenarios import scenario_message
from turnback.formats.phrases import INCIDENTS, STOP_REASONS
from turnback.railway.events.reports import Reports
from turnback.runner.drafts import first_draft
