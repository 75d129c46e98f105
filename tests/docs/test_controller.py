"""The controller's pages, typed in order on one server, as each carries on with the day of the first task."""

import json
import re

from tests.docs.terminal import Terminal
from tests.manual import ROOT, commands, fences

FIRST_TASK = "controller/README.md"
LATER = (
    "controller/board.md",
    "controller/reports.md",
    "controller/decisions.md",
    "controller/orders.md",
    "rules/waiting.md",
    "rules/units.md",
)
# The words that the first task has its reader replace, and where the screen shows what with.
READ_OFF = {"NUMBER": r"proposal (\d+): final", "EVENT_ID": r"\b(cancel-\w+): "}


class Reader:
    def __init__(self, terminal):
        self._terminal, self.screen = terminal, ""

    def type(self, command):
        for word, shown in READ_OFF.items():
            if word in command:
                command = command.replace(word, re.findall(shown, self.screen)[-1])
        succeeded, output = self._terminal.type(command)
        assert succeeded, f"{command}\n{output}"
        self.screen += output
        return output

    def follow(self, page):
        for fence in fences(ROOT / "docs" / page):
            if fence.run_by:
                for command in commands(fence.text):
                    self.type(command)


def write_tuesday(folder):
    monday = (folder / "coast.json").read_text(encoding="utf-8")
    tuesday = json.loads(monday.replace("2027-03-08", "2027-03-09")) | {"id": "tuesday"}
    (folder / "tuesday.json").write_text(json.dumps(tuesday), encoding="utf-8")


def test_a_controller_does_the_first_task_and_reads_on(tmp_path):
    with Terminal(tmp_path, feed_url="") as terminal:
        reader = Reader(terminal)
        reader.follow(FIRST_TASK)
        plan = json.loads(reader.type("turnback show coast --json"))["plan"]
        units = {each["trip_id"]: each.get("unit_ids", []) for each in plan["assignments"]}
        assert "E401" not in units.get("Cd0830", [])
        assert units["Md0900"], "the trip that was cancelled by mistake runs again"

        write_tuesday(terminal.folder)
        for page in LATER:
            reader.follow(page)
        assert (terminal.folder / "board.html").exists()
