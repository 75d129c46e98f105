"""The private names that tests of the service need to make and read its messages, and to run commands."""

from turnback.cli.commands.demo import CASE, HAULED
from turnback.cli.main import app
from turnback.client.channels import open_channel
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.options import options_message
from turnback.formats.messages.plans import plan_from_message, plan_message
from turnback.formats.messages.scenarios import scenario_from_message, scenario_message
from turnback.formats.messages.times import duration
from turnback.formats.messages.work_orders import order_message
from turnback.formats.wire import Address
from turnback.server.scenario.differences import parting_time

__all__ = [
    "CASE",
    "HAULED",
    "Address",
    "app",
    "duration",
    "event_message",
    "events_from_messages",
    "open_channel",
    "options_message",
    "order_message",
    "parting_time",
    "plan_from_message",
    "plan_message",
    "scenario_from_message",
    "scenario_message",
]
