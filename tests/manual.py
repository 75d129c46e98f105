"""The manual's pages, and the code that they show."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
REFERENCE = ROOT / "docs" / "reference"
GENERATED = re.compile(r"<!-- (\S+): begin -->.*?<!-- \1: end -->", re.DOTALL)
FENCE = re.compile(r"(?:^<!-- run by (\S+) -->\n+)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Fence(NamedTuple):
    run_by: str
    language: str
    text: str

    @property
    def runs(self):
        return self.language in ("sh", "python")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def fences(page):
    return [Fence(*found) for found in FENCE.findall(page.read_text(encoding="utf-8"))]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def words(page):
    """Those that are written by hand and read as text: no code, link target, comment or generated block."""
    text = re.sub(r"<!--.*?-->|\]\([^)]*\)", " ", GENERATED.sub("", prose(page)), flags=re.DOTALL)
    return [word for word in text.split() if re.search(r"[^\W_]", word)]


def commands(script):
    """One for each line without its comment, but continued lines and here-documents stay whole."""
    whole = r"^[^\n]*<<-?'?(\w+)'?[^\n]*\n.*?^\1$|^(?:[^\n]*\\\n)*[^\n]+"
    for found in re.finditer(whole, script, re.DOTALL | re.MULTILINE):
        if command := found[0] if found[1] else re.sub(r"(^|\s+)# .*", "", found[0]):
            yield command
