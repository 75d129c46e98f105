"""The files of the page, and what a browser may do with them."""

import json
from dataclasses import dataclass
from pathlib import Path

from turnback.formats import phrases
from turnback.railway.model.waits import WAITS_FOR, WAITS_FOR_TRIP

FOLDER = Path(__file__).with_name("static")
PAGE = "index.html"

# The system's own table of types may be wrong, and a browser refuses a module of the wrong type.
_MEDIA_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}


@dataclass(frozen=True, slots=True)
class Asset:
    text: str
    media_type: str


def read_assets() -> dict[str, Asset]:
    """By their paths in the folder. One module is made here, from the words that the terminal has too."""
    assets = {
        path.relative_to(FOLDER).as_posix(): Asset(
            path.read_text(encoding="utf-8"), _MEDIA_TYPES[path.suffix]
        )
        for path in sorted(FOLDER.rglob("*"))
        if path.suffix in _MEDIA_TYPES
    }
    tables = {name: table for name, table in vars(phrases).items() if name.isupper() and name[0] != "_"}
    for name, texts in (("WAITS_FOR", WAITS_FOR), ("WAITS_FOR_TRIP", WAITS_FOR_TRIP)):
        tables[name] = {f"WAIT_CAUSE_{cause.name}": text for cause, text in texts.items()}
    module = "".join(f"export const {name} = {json.dumps(table)};\n" for name, table in tables.items())
    return assets | {"common/phrases.js": Asset(module, _MEDIA_TYPES[".js"])}


def content_policy(**sources: str) -> str:
    """A content security policy that allows only these sources, given as `script_src="'self'"`."""
    rules = {"default_src": "'none'", "base_uri": "'none'", "form_action": "'none'", **sources}
    return "; ".join(f"{name.replace('_', '-')} {allowed}" for name, allowed in rules.items())
