"""All that these tests take from private modules, so that moving one changes only this file."""

# ruff: noqa: F401
from turnback.board.assets import read_assets
from turnback.board.joining import joined_module
from turnback.briefing.stock import stock_levels
from turnback.cli.commands.demo import HAULED, STORM
from turnback.formats.json_form import json_line
from turnback.formats.messages.diagrams import diagram_message
from turnback.formats.messages.line_graphs import line_graph_message
from turnback.formats.messages.plans import plan_from_message, plan_message
from turnback.formats.messages.scenarios import scenario_message
from turnback.formats.phrases import COST_TERMS
from turnback.server.api import http_calls
