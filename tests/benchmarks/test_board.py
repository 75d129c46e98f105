"""The board's benchmark runs for real, briefly. How fast is not judged here."""

import re

import pytest

from benchmarks.browser import MISSING, chromium_path
from benchmarks.command import main
from benchmarks.suites import board


@pytest.mark.skipif(chromium_path() is None, reason=MISSING)
def test_the_suite_times_a_drawing_and_counts_its_frames(tmp_path, monkeypatch):
    monkeypatch.setattr(board, "OPENINGS", 1)
    monkeypatch.setattr(board, "FRAMES", 5)
    monkeypatch.setattr(board, "SETTLING_MS", 0)
    monkeypatch.setattr(board, "SCREEN", {"width": 1024, "height": 600})
    page = tmp_path / "page.md"
    assert main(["board", "--case", "one-line/storm", "--time-factor", "0.05", "--page", str(page)]) == 0
    assert re.search(r"\| one-line/storm \| \d+ \| [\d.]+ s \|.* \d of 5 \|", page.read_text())
    assert re.search(r"\| Control: a static page \|.* \d of 5 \|.* \d of 5 \|", page.read_text())
