"""The board on a real timetable.

TURNBACK_CASES names a folder with boston/ and philadelphia/. Each has a scenario.json, and files of events
such as boston/storm.json and philadelphia/blockage.json. They are not in this repository.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Page, expect

from tests.board.pages import board_url
from turnback.client import Client
from turnback.formats.files import read_message
from turnback.recovery import SolveOptions
from turnback.server import Server
from turnback.v1.event_pb2 import EventBatch
from turnback.v1.scenario_pb2 import Scenario

STORES = ["sqlite", "postgresql"]
# What a search finds in this time depends on the machine, so a test may rely only on what every plan has.
BRIEF = SolveOptions(budget=0.5)


@dataclass
class RealBoard:
    folder: Path
    server: Server
    client: Client
    scenario_id: str = ""
    page: Page | None = None

    @property
    def url(self):
        return board_url(self.server, self.scenario_id)

    def load(self, control):
        scenario = read_message(self.folder / "scenario.json", Scenario)
        self.client.load(scenario, control=control)
        self.scenario_id = scenario.id

    def report(self, events, options=BRIEF):
        """Reports messages, or the file of that name. Returns the final revision, once the page has it."""
        if isinstance(events, str):
            events = read_message(self.folder / f"{events}.json", EventBatch).events
        *_, final = self.client.report(self.scenario_id, events, options=options)
        expect(self.page.locator("body")).to_contain_text(
            re.compile(rf"Revision {final.number} in force|Proposal {final.number}(?!\d)")
        )
        return final
