"""The files in public/, and whether today's code keeps them. Run as a program, this records what is new.

Each line of a list is a public name, and then words of these kinds:

- budget, --json, $TURNBACK_SERVER: a member, a keyword argument, a flag, a variable or a label.
- 2:events, 2: the second argument by position.
- --events=, --clock=wall: a flag that takes a value, and one of its choices.
- --at...: it can be repeated.
- <ValueError: a base of an exception.
- A ! at the end: it must be given. No release adds one to an existing name.
"""

import sys

from tests.manual import ROOT
from tests.public.surface import SURFACES

FOLDER = ROOT / "public"
HEADING = "# Written by `make public`. tests/public/promises.py says how to read it.\n"


def promised(surface):
    lines = (FOLDER / f"{surface}.txt").read_text(encoding="utf-8").splitlines()
    entries = (line.partition("  ") for line in lines if not line.startswith("#"))
    return {name: words.split() for name, _, words in entries}


def offered(surface):
    return dict(sorted(SURFACES[surface]()))


def breaks(before, now):
    for name, words in before.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        kept = {word.removesuffix("!") for word in now[name]}
        yield from (f"{name} has lost {word}" for word in words if word.removesuffix("!") not in kept)
        yield from (f"{name} now needs {w[:-1]}" for w in now[name] if w.endswith("!") and w not in words)


def record():
    if broken := [words for surface in SURFACES for words in breaks(promised(surface), offered(surface))]:
        sys.exit("\n".join(["Nothing was recorded, as this would break users' programs:", *broken]))
    for surface in SURFACES:
        lines = (f"{name}  {' '.join(words)}".rstrip() + "\n" for name, words in offered(surface).items())
        (FOLDER / f"{surface}.txt").write_text(HEADING + "".join(lines), encoding="utf-8")


if __name__ == "__main__":
    record()
