"""Write the pages of docs/reference, or check that they are current."""

import argparse
import sys
from pathlib import Path

from reference.commands import commands_page
from reference.markdown import ROOT, Undocumented
from reference.messages import messages_page
from reference.metrics import metrics_page
from reference.protos import read_api
from reference.tables import tables_page

FOLDER = ROOT / "docs" / "reference"


def pages() -> dict[str, str]:
    api = read_api()
    return {
        "commands.md": commands_page(),
        "messages.md": messages_page(api),
        "tables.md": tables_page(api),
        "metrics.md": metrics_page(),
    }


def refresh(folder: Path, wanted: dict[str, str], *, check: bool) -> int:
    """The exit code. With `check`, it writes nothing, and names each page that is out of date."""
    present = {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.md")}
    stale = [name for name, text in wanted.items() if present.get(name) != text]
    for name in stale:
        if check:
            print(f"docs/reference/{name} is out of date: run `make generate`", file=sys.stderr)
        else:
            folder.mkdir(exist_ok=True)
            (folder / name).write_text(wanted[name], encoding="utf-8")
    return int(check and bool(stale))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m reference", description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; exit 1 if a page is out of date")
    check = parser.parse_args().check
    try:
        return refresh(FOLDER, pages(), check=check)
    except Undocumented as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
