"""The manual names only what exists, and leaves out nothing that is public. tests/docs runs its commands."""

import re

import pytest

from tests.manual import PAGES, ROOT, commands, fences, name_of, prose
from tests.public.promises import promised

each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings}


def flags(words):
    return {flag for word in words for flag in re.findall(r"^--[a-z-]+", word)}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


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


def test_every_command_flag_and_metric_is_in_the_manual():
    manual = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    words = set(re.findall(r"[\w-]+", manual))
    known = promised("commands")
    wanted = {name.split()[-1] for name in known} | flags(word for each in known.values() for word in each)
    assert wanted - words == set()
    assert [name for name in promised("metrics") if not {name, name.removeprefix("turnback_")} & words] == []


def test_the_readme_is_short_and_leads_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert len(readme.splitlines()) <= 150
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"({name_of(page)})" not in readme] == []
