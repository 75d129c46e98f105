"""Counts, clock times and names as text."""

import unicodedata
from collections.abc import Iterable

# Persian and the scripts of South Asia spell words with these, though Python takes them to be unprintable.
JOINERS = "\u200c\u200d"


def is_part_of_word(letter: str) -> bool:
    """As `\\w`, which leaves out the combining marks."""
    return unicodedata.category(letter)[0] in "LMN" or letter in f"_{JOINERS}"


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """By name: the first that differs from it at most in whether accents are joined to their letters."""
    first: dict[str, str] = {}
    return {name: first.setdefault(unicodedata.normalize("NFC", name), name) for name in names}


def counted(number: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("ty") else f"{noun}s"
    return f"{number:,} {noun if number == 1 else plural}"


def clock(seconds: float) -> str:
    """HH:MM:SS, with hours that go on past 24."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"


def choice_name(number: int | str, alternative: int | str) -> str:
    """What can be accepted: a proposal, or an alternative of any revision."""
    return f"alternative {alternative} of revision {number}" if alternative else f"proposal {number}"
