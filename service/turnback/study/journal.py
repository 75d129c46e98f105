"""The outcomes so far, a line each, so that an interrupted study need not start again."""

import json
import os
import re
from contextlib import suppress
from dataclasses import asdict
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from turnback.formats.files import blaming
from turnback.railway import Cost, InputError, Measures, Situation
from turnback.study.cases import Case, Outcome

FORMAT = 1
_HEADING = re.compile(rb'\{"turnback_study_journal": (\d{1,9})\}')


def fingerprint(start: Situation) -> str:
    """An outcome holds only for the same railway, in the same state, under the same version."""
    facts = version("turnback"), start.scenario, start.reports.events, start.previous
    return sha256(repr(facts).encode(errors="backslashreplace")).hexdigest()[:32]


def cached_journal(railway: str, study: object) -> Path:
    """A place that the same command finds again."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "turnback", "studies")
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{sha256(ascii((railway, study)).encode()).hexdigest()[:32]}.jsonl"


class Journal:
    """Failures are not kept, so a study that is resumed tries them again."""

    def __init__(self, path: Path, railway: str) -> None:
        self._path, self._railway = path, railway
        with blaming(path):
            heading, *lines = (path.read_bytes() if path.exists() else b"").splitlines() or [b""]
            if not heading and not lines:
                path.write_text(json.dumps({"turnback_study_journal": FORMAT}), encoding="utf-8")
            else:
                _require_known_format(heading)
        self._outcomes: dict[tuple[str, str], Outcome] = {}
        for line in lines:
            # A line that a crash cut short only means that its case is solved again.
            with suppress(ValueError, KeyError, TypeError, RecursionError):
                entry = json.loads(line)
                cost, measures = Cost(**entry["cost"]), Measures(**entry["measures"])
                outcome = Outcome(cost, measures, entry["lower_bound"], entry["seconds"])
                self._outcomes[entry["railway"], entry["case"]] = outcome

    def outcome(self, case: Case) -> Outcome | None:
        return self._outcomes.get((self._railway, case.key))

    def add(self, case: Case, outcome: Outcome) -> None:
        self._outcomes[self._railway, case.key] = outcome
        entry = {"railway": self._railway, "case": case.key, **asdict(outcome)}
        # The line break comes first, so that an entry never runs on from one that was cut short.
        with blaming(self._path), self._path.open("ab") as file:
            file.write(f"\n{json.dumps(entry)}".encode())


def _require_known_format(heading: bytes) -> None:
    if not (found := _HEADING.fullmatch(heading)):
        raise InputError("this is not the journal of a study, so it is left as it is")
    if (given := int(found[1])) != FORMAT:
        raise InputError(
            f"this journal has format {given}, and this Turnback reads format {FORMAT}; "
            "upgrade Turnback, or name another --journal"
        )
