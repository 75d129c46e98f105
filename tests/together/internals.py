"""All that these tests take from private modules, so that moving one changes only this file."""

# ruff: noqa: F401
from turnback.briefing.notices import NoticeKind, unit_notices
from turnback.formats.exports import EXPORTS, HISTORY_ENDINGS
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.options import options_message
from turnback.formats.messages.plans import plan_from_message
from turnback.formats.messages.scenarios import scenario_from_message, scenario_message
from turnback.formats.realtime import parse_snapshot
from turnback.formats.tables import read_tables, write_tables
from turnback.formats.tods import write_tods
from turnback.railway.events.conditions import kind_of
from turnback.railway.events.withdrawals import standing_batches
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.recovery.planning.day import _Planner as Planner
from turnback.runner.pool import WorkerPool
from turnback.server.errors import Overtaken
from turnback.server.handover import Handover
from turnback.server.scenario import planner
from turnback.study.cases import Case, Outcome, Step
from turnback.study.kinds.replay import replay, steps_of
from turnback.study.kinds.weak_spots import rank_failures
from turnback.study.solving import solve_case
