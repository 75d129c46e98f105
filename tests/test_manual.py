"""The manual names only what exists, and leaves out nothing that is public. tests/docs runs its commands."""

import re
from functools import cache

import pytest

from tests.manual import PAGES, REFERENCE, ROOT, commands, fences, name_of, prose, words
from tests.public.promises import promised

each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


@cache
def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings}


def links(page):
    """Each a path and an anchor, which may be empty."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return {((page.parent / path).resolve() if path else page, anchor) for path, anchor in found}


def flags(typed):
    return {flag for word in typed for flag in re.findall(r"^--[a-z-]+", word)}


@each_page
def test_links_lead_somewhere(page):
    assert [target for target, _ in links(page) if not target.exists()] == []
    assert [
        (target, anchor) for target, anchor in links(page) if anchor and anchor not in anchors(target)
    ] == []


@each_page
def test_commands_named_in_the_text_exist(page):
    known = promised("commands")
    for said in re.findall(r"`(turnback [a-z][^`]*)`", prose(page).replace("\n", " ")):
        meant = [name for name in known if f"{said} ".startswith(f"{name} ") or name.startswith(f"{said} ")]
        assert set(meant) - {"turnback"}, said
        assert set(re.findall(r"--[a-z-]+", said)) <= flags(known[max(meant, key=len)]) | {"--help"}, said
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.MULTILINE)
    assert set(re.findall(r"`make ([a-z-]+)", prose(page))) <= set(targets)


@each_page
def test_no_command_escapes_the_tests(page):
    assert not re.findall(r"^ {4,}(?:turnback|make|python|\.venv)\b.*", prose(page), re.MULTILINE)
    for fence in fences(page):
        assert fence.language in ("sh", "python", "text", "json", "csv", "js", "yaml"), fence.text
        if fence.run_by == ".ci/run":
            script = (ROOT / fence.run_by).read_text(encoding="utf-8")
            assert [c for c in commands(fence.text) if not re.search(rf"{re.escape(c)}\s", script)] == []
        elif fence.run_by:
            assert page.name in (ROOT / fence.run_by).read_text(encoding="utf-8")


def test_every_public_command_flag_and_metric_is_in_the_reference():
    sections = (REFERENCE / "commands.md").read_text(encoding="utf-8").split("\n## ")
    named = {section.partition("\n")[0]: set(re.findall(r"--[a-z-]+", section)) for section in sections}
    for name, known in promised("commands").items():
        described = named["# Commands" if name == "turnback" else name] | named["Connection options"]
        assert flags(known) - described == set(), name
    metrics = (REFERENCE / "metrics.md").read_text(encoding="utf-8")
    assert [name for name in promised("metrics") if f"| `{name}` |" not in metrics] == []


def test_the_readme_is_short_and_leads_to_every_page():
    reached = [ROOT / "README.md"]
    assert len(reached[0].read_text(encoding="utf-8").splitlines()) <= 150
    for page in reached:
        reached += {target for target, _ in links(page) if target in PAGES} - set(reached)
    assert [name_of(page) for page in PAGES if page not in reached] == []


def test_the_manual_stays_short():
    assert sum(len(words(page)) for page in PAGES if page.parent != REFERENCE) <= 30_000
