"""The files of the page, and what a browser may do with them."""

import json
from dataclasses import dataclass
from pathlib import Path

from turnback.board.joining import joined_module, joined_sheet
from turnback.formats import phrases
from turnback.railway.model.waits import WAITS_FOR, WAITS_FOR_TRIP

FOLDER = Path(__file__).with_name("static")
PAGE = "index.html"


@dataclass(frozen=True, slots=True)
class Asset:
    text: str
    media_type: str


def read_assets() -> dict[str, Asset]:
    """The page, and the files that it names."""
    sources = {
        path.relative_to(FOLDER).as_posix(): path.read_text(encoding="utf-8")
        for path in FOLDER.rglob("*")
        if path.suffix in (".css", ".html", ".js", ".svg")
    }
    sources["common/phrases.js"] = _phrases_module()
    return {
        PAGE: Asset(sources[PAGE], "text/html"),
        "main.js": Asset(joined_module("main.js", sources), "text/javascript"),
        "main.css": Asset(joined_sheet("main.css", sources), "text/css"),
        "icon.svg": Asset(sources["icon.svg"], "image/svg+xml"),
    }


def _phrases_module() -> str:
    """The words that the board shares with the terminal."""
    tables = {name: table for name, table in vars(phrases).items() if name.isupper() and name[0] != "_"}
    for name, texts in (("WAITS_FOR", WAITS_FOR), ("WAITS_FOR_TRIP", WAITS_FOR_TRIP)):
        tables[name] = {f"WAIT_CAUSE_{cause.name}": text for cause, text in texts.items()}
    return "".join(f"export const {name} = {json.dumps(table)};\n" for name, table in tables.items())


def content_policy(**sources: str) -> str:
    """A content security policy that allows only these sources, given as `script_src="'self'"`."""
    rules = {"default_src": "'none'", "base_uri": "'none'", "form_action": "'none'", **sources}
    return "; ".join(f"{name.replace('_', '-')} {allowed}" for name, allowed in rules.items())
