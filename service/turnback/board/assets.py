"""The files of the page, and what a browser may do with them."""

from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).with_name("static")
PAGE = "index.html"

# The system's own table of types may be wrong, and a browser refuses a module of the wrong type.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@dataclass(frozen=True, slots=True)
class Asset:
    text: str
    media_type: str


def read_assets() -> dict[str, Asset]:
    """By file name."""
    return {
        path.name: Asset(path.read_text(encoding="utf-8"), _MEDIA_TYPES[path.suffix])
        for path in sorted(FOLDER.glob("*"))
        if path.suffix in _MEDIA_TYPES
    }


def content_policy(**sources: str) -> str:
    """A content security policy that allows only these sources, given as `script_src="'self'"`."""
    rules = {"default_src": "'none'", "base_uri": "'none'", "form_action": "'none'", **sources}
    return "; ".join(f"{name.replace('_', '-')} {allowed}" for name, allowed in rules.items())
