import re
from pathlib import Path

TESTS = Path(__file__).parents[1]


def test_every_test_that_the_guarantees_name_exists():
    page = (TESTS.parent / "docs/service/guarantees.md").read_text(encoding="utf-8")
    sources = "".join(path.read_text(encoding="utf-8") for path in TESTS.rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", page))
    assert named
    assert named - set(re.findall(r"(?m)^def (test_\w+)", sources)) == set()
