"""The numbers among a report's words, and what is said when the words do not fit their form."""

import re
from collections.abc import Collection, Iterable

from turnback.cli.shorthand.forms import FORMS
from turnback.railway import InputError

_NUMBER = re.compile(r"[-+]?\d{1,7}([.,]\d+)?", re.ASCII)


def misworded(verb: str) -> InputError:
    quotes = "; put quotes round a name with spaces" * ("STATION" in FORMS[verb])
    return InputError(f"the form is `{f'{verb} {FORMS[verb]}'.strip()}`{quotes}")


def number(text: str, unit: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{text!r} is not a number of {unit}")
    return float(text.replace(",", "."))


def amount(text: str, unit: str) -> float:
    """One that is often in the thousands, where 20,000 must not quietly become 20."""
    if not re.fullmatch(r"\d{1,7}([.,]\d\d?)?", text, re.ASCII):
        raise InputError(f"{text!r} is not a number of {unit}, like 20000 or 12.5")
    return float(text.replace(",", "."))


def whole_number(text: str, name: str) -> int:
    if not re.fullmatch(r"\d{1,7}", text, re.ASCII):
        raise InputError(f"{name} must be a whole number, not {text!r}")
    return int(text)


def named_and_plain(
    verb: str, terms: Iterable[str], names: Collection[str]
) -> tuple[dict[str, str], list[str]]:
    """The terms like `seats=40`, each of which may be given once, and the others."""
    named, plain = dict[str, str](), list[str]()
    for term in terms:
        name, is_named, value = term.partition("=")
        if not is_named:
            plain.append(term)
        elif (name := name.lower()) in names and name not in named:
            named[name] = value
        else:
            raise misworded(verb)
    return named, plain
